name: A report
accounts:
  monitor: {balance: 10 FIL, key: f410}
miners:
  acme: {owner: monitor}
steps:
  - from: monitor
    send: oracle.SetSli
    params: {reports: []}
    value: 1 FIL
    expect: {error: {MissingRole: {}}, balances: {monitor: +0 FIL}, events: [sli-set]}
