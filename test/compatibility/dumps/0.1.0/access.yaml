roles:
  - auditor
  - teller
users:
  - name: kim
    roles:
      - teller
rules:
  - call: ENTER
    roles:
      - teller
  - call: LIST
    roles:
      - auditor
  - hear: LEDGER.*
    roles:
      - "*"
blocked:
  - mallory
