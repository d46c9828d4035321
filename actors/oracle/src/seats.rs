//! Telling a reporter's present seat from its earlier ones, whose reports count no more.

use surety_api::{ActorID, Role};

use crate::state::{Appointment, State, Voice};

impl State {
    /// Gives a new reporter a seat that nobody has had, and forgets those that have ended.
    pub(crate) fn appoint(&mut self, role: Role, reporter: ActorID) {
        if role == Role::Oracle {
            let seat = self.appointments.last().map_or(0, |latest| latest.seat) + 1;
            self.appointments
                .retain(|each| each.reporter != reporter && self.roles.has(each.reporter, role));
            self.appointments.push(Appointment { reporter, seat });
        }
    }

    /// A reporter's seat. Those who have reported from the start have seat 0.
    pub(crate) fn seat_of(&self, reporter: ActorID) -> u64 {
        self.appointments.iter().find(|each| each.reporter == reporter).map_or(0, |each| each.seat)
    }

    /// Whether a report's maker has held the role ever since.
    pub(crate) fn is_seated(&self, voice: &Voice) -> bool {
        self.roles.has(voice.reporter, Role::Oracle) && self.seat_of(voice.reporter) == voice.seat
    }
}
