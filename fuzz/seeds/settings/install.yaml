markets: [storage, relay]
admin: f099
storage: {blanks: 2, verifier_allowance: 1 PiB, other_registries: {open: true}}
relay: {seed_source: Tipset}
