import type { ReactNode } from "react";

interface Props {
  title: string;
  /** Beside the title. */
  facts?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, facts, actions, children }: Props) {
  return (
    <div className="page">
      <div className="heading">
        <h1>{title}</h1>
        {facts}
        <div className="actions">{actions}</div>
      </div>
      {children}
    </div>
  );
}

export function Section({ title, facts, actions, children }: Props) {
  return (
    <section className="card stack" aria-label={title}>
      <div className="heading">
        <h2>{title}</h2>
        {facts}
        <div className="actions">{actions}</div>
      </div>
      {children}
    </section>
  );
}

/** A heading that begins with "#" is that of a column of numbers. */
export function Table({ columns, children }: { columns: readonly string[]; children: ReactNode }) {
  return (
    <table>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column} className={column.startsWith("#") ? "number" : undefined}>
              {column.replace(/^#/, "")}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

/** Text as it is, which the keyboard can scroll. */
export function Code({ children }: { children: ReactNode }) {
  // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must take the focus
  return <pre tabIndex={0}>{children}</pre>;
}
