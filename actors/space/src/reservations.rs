//! Keeping an id for the space that has admitted it, or is voting to.

use surety_api::fabric::space::Action;
use surety_api::fabric::{Error, Member, SpaceId};
use surety_api::{ActorID, Address, ChainEpoch, Result, ensure};

use crate::state::{Docket, Reservation, Space, State, admission_key};

/// A space's reservation of an unused id: the one that it has, or a new one if no other space's holds.
pub fn available(
    state: &State,
    space: SpaceId,
    member: Member,
    now: ChainEpoch,
) -> Result<Reservation> {
    state.require_unused(member)?;
    let key = admission_key(member);
    match state.reservations.get(&key)? {
        Some(own) if own.space == space => return Ok(own),
        Some(other) => {
            let holder = state.space(other.space)?;
            let holds = holder.admissions.contains(&key)?
                || other.proposals.last_open(&holder, now)?.is_some();
            ensure!(!holds, Error::IdReserved { member, space: other.space });
        }
        None => {}
    }
    Ok(Reservation { space, proposals: Docket::default() })
}

/// Refuses an account that would join an open space under an id that is kept for someone else.
pub fn require_free_for(
    state: &State,
    (id, space): (SpaceId, &Space),
    member: Member,
    root: ActorID,
    now: ChainEpoch,
) -> Result<()> {
    let is_free = match available(state, id, member, now)?.proposals.open(space, now, 2)?[..] {
        [] => true,
        [only] => matches!(
            space.ballot(only.proposal)?.proposal.action,
            Action::Admit(invitation) if invitation.account == Address::new_id(root)
        ),
        // Or a voter could take an id by proposing itself for it too.
        _ => false,
    };
    ensure!(is_free, Error::IdReserved { member, space: id });
    Ok(())
}
