//! Proof that a request comes from the owner of an address: its signature over a text that any
//! wallet can show. The text names the chain, the allocator, the purpose and an expiry.

use anyhow::{Result, ensure};
use fvm_shared::address::Protocol;
use surety_api::signing::{Domain, MAX_SIGNATURE_BYTES};
use surety_api::units::DAY;
use surety_api::{Address, Bytes, ChainEpoch, Epochs, wire};
use surety_keys::{Key, has_signed};

use super::Refusal;

/// How long a new proof lasts. That is enough for a payment to become final.
const LIFE: Epochs = DAY;

/// The furthest ahead that a proof may expire, with room for a prover whose node is ahead.
const MAX_LIFE: Epochs = 2 * DAY;

/// A signature over a statement.
#[wire]
pub struct Proof {
    /// The last epoch at which it counts, as the statement has it.
    pub expiry: ChainEpoch,
    /// From `personal_sign` for an Ethereum address, and from `WalletSign` for any other.
    pub signature: Bytes,
}

/// What the owner of an address says.
#[derive(Clone, Debug)]
pub struct Statement {
    /// The address of the key that must sign.
    pub signer: Address,
    /// The last epoch at which it counts.
    pub expiry: ChainEpoch,
    domain: Domain,
    claim: String,
}

impl Statement {
    /// No text of a stranger's may be in the claim, so that no two statements read alike.
    pub(super) fn new(signer: Address, domain: Domain, claim: String, now: ChainEpoch) -> Self {
        Self { signer, expiry: now + LIFE, domain, claim }
    }

    /// The text to sign.
    pub fn text(&self) -> String {
        let Self { domain: Domain { chain_id, actor }, claim, expiry, .. } = self;
        format!("Surety: {claim}\nAllocator: f0{actor}\nChain: {chain_id}\nUntil epoch: {expiry}")
    }

    /// Signs it as a wallet would.
    pub fn prove(&self, key: &Key) -> Result<Proof> {
        let (signer, own) = (self.signer, key.address());
        ensure!(own == signer, "only {signer} can prove that, and the key file is for {own}");
        Ok(Proof { expiry: self.expiry, signature: Bytes(key.sign(&self.forms()[0])?) })
    }

    /// Refuses any proof but the signer's, of this statement, in time.
    pub(super) fn require(self, proof: Option<&Proof>, now: ChainEpoch) -> Result<(), Refusal> {
        let cause = match proof {
            None => "the request has no proof",
            Some(proof) if proof.expiry < now => "the proof has expired",
            Some(proof) if proof.expiry > now + MAX_LIFE => "the proof lasts more than two days",
            Some(proof) if self.is_signed(proof) => return Ok(()),
            Some(_) => "the proof is another's, or for something else",
        };
        Err(Refusal::Unproven { cause, statement: self.into() })
    }

    fn is_signed(&self, proof: &Proof) -> bool {
        let mut signature = proof.signature.0.clone();
        // Ethereum's wallets count the recovery id from 27.
        if let ([.., id @ (27 | 28)], 65) = (&mut signature[..], proof.signature.0.len()) {
            *id -= 27;
        }
        let forms = Self { expiry: proof.expiry, ..self.clone() }.forms();
        signature.len() <= MAX_SIGNATURE_BYTES
            && forms.iter().any(|form| has_signed(&self.signer, form, &signature))
    }

    /// The text as wallets wrap it: by EIP-191, or else bare or by FRC-0102.
    fn forms(&self) -> Vec<Vec<u8>> {
        let text = self.text();
        let wrapped = |chain| format!("\x19{chain} Signed Message:\n{}{text}", text.len()).into();
        match self.signer.protocol() {
            Protocol::Delegated => vec![wrapped("Ethereum")],
            _ => vec![text.clone().into(), wrapped("Filecoin")],
        }
    }
}

#[cfg(test)]
mod tests {
    use surety_keys::KeyKind;

    use super::*;

    const DOMAIN: Domain = Domain { chain_id: 314, actor: 1000 };

    #[test]
    fn a_proof_holds_for_one_signer_chain_allocator_claim_and_time() {
        for kind in [KeyKind::Secp256k1, KeyKind::Bls, KeyKind::Delegated] {
            let (key, other) = (Key::for_testing(kind, "payer"), Key::for_testing(kind, "thief"));
            let statement = Statement::new(key.address(), DOMAIN, "I pay".into(), 10 * DAY);
            let proof = statement.prove(&key).unwrap();
            let holds = |statement: Statement, proof, now| statement.require(proof, now).is_ok();
            let same = || statement.clone();

            assert!(holds(same(), Some(&proof), 11 * DAY));
            assert!(!holds(same(), Some(&proof), 11 * DAY + 1));
            assert!(!holds(same(), Some(&proof), 9 * DAY - 1));
            assert!(!holds(same(), None, 10 * DAY));
            let stretched = Proof { expiry: proof.expiry + 1, ..proof.clone() };
            assert!(!holds(same(), Some(&stretched), 10 * DAY));
            for changed in [
                Statement { signer: other.address(), ..same() },
                Statement { domain: Domain { chain_id: 315, ..DOMAIN }, ..same() },
                Statement { domain: Domain { actor: 1001, ..DOMAIN }, ..same() },
                Statement { claim: "I vouch".into(), ..same() },
            ] {
                assert!(!holds(changed, Some(&proof), 10 * DAY));
            }
            assert!(statement.prove(&other).is_err());
        }
    }
}
