import { createRoot } from "react-dom/client";
import { App } from "./app.tsx";
import "./styles/base.css";
import "./styles/layout.css";
import "./styles/pages.css";

createRoot(document.getElementById("root") as HTMLElement).render(<App />);
