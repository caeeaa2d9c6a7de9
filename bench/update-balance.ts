/** The statement of the example bank. */
export const UPDATE_BALANCE =
  "UPDATE accounts SET balance = balance + $2 WHERE id = $1 AND balance + $2 >= 0 RETURNING balance";
