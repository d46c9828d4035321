name: Other steps
steps:
  - advance: 1d
  - reward: {miner: acme, amount: 1 FIL}
  - claim: {miner: acme, allocations: $made}
  - {call: oracle.GetQuorum, save: quorum, expect: {returns: 1}}
  - {say: Signed, sign: Passport, by: admin, params: {subject: admin}, save: passport}
