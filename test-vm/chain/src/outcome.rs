//! What came of a message, and the assertions that tests make of it.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::ops::Deref;

use fvm_shared::event::StampedEvent;
use surety_api::{Abort, Events, ExitCode, Method, wire};
use surety_bundle::catalog;
use surety_human::NoNames;
use surety_human::receipts::{Decoded, describe_exit_code};
use surety_machine::{ApplyRet, ExecutionEvent};

/// The result of any message.
#[derive(Clone, Debug)]
pub struct Receipt {
    /// Zero for success.
    pub exit_code: ExitCode,
    /// The return value, or the typed error.
    pub data: Vec<u8>,
    /// The gas used.
    pub gas: u64,
    /// The events of every actor that took part.
    pub events: Vec<StampedEvent>,
    /// Milligas by the FVM's name for the charge, if the machine was tracing.
    pub charges: BTreeMap<String, u64>,
    /// The FVM's account of a failure.
    pub backtrace: String,
}

impl From<ApplyRet> for Receipt {
    fn from(result: ApplyRet) -> Self {
        let mut charges = BTreeMap::new();
        for event in &result.exec_trace {
            if let ExecutionEvent::GasCharge(charge) = event {
                *charges.entry(charge.name.to_string()).or_default() +=
                    charge.total().as_milligas();
            }
        }
        Self {
            exit_code: result.msg_receipt.exit_code,
            data: result.msg_receipt.return_data.into(),
            gas: result.msg_receipt.gas_used,
            events: result.events,
            charges,
            backtrace: result.failure_info.map(|failure| failure.to_string()).unwrap_or_default(),
        }
    }
}

impl Receipt {
    /// Whether the message succeeded.
    pub fn is_ok(&self) -> bool {
        self.exit_code.is_success()
    }

    /// Its typed error, if it failed with one.
    pub fn error(&self) -> Option<Decoded> {
        catalog::decode_error(&self.data).filter(|_| !self.is_ok())
    }

    /// How it ended, in words.
    pub fn summary(&self) -> String {
        match self.error() {
            Some(error) => format!("{}: {}", error.name, error.message(&NoNames)),
            None => {
                format!("{} {}", describe_exit_code(self.exit_code), self.backtrace).trim().into()
            }
        }
    }

    /// Whether this event was emitted.
    pub fn has_event(&self, event: &impl Events) -> bool {
        let entries = event.entries();
        self.events.iter().any(|emitted| emitted.event.entries == entries)
    }

    /// How many events had this `$type`.
    pub fn count_events(&self, name: &str) -> usize {
        let entry = surety_api::event::type_entry(name);
        self.events.iter().filter(|emitted| emitted.event.entries.first() == Some(&entry)).count()
    }
}

/// The result of a typed call.
#[must_use = "say what should have come of the message"]
pub struct Outcome<M> {
    receipt: Receipt,
    method: PhantomData<M>,
}

impl<M> Deref for Outcome<M> {
    type Target = Receipt;

    fn deref(&self) -> &Receipt {
        &self.receipt
    }
}

impl<M: Method> Outcome<M> {
    pub(crate) fn new(receipt: Receipt) -> Self {
        Self { receipt, method: PhantomData }
    }

    /// Asserts success, and returns what the method did.
    #[track_caller]
    pub fn ok(&self) -> M::Returns {
        assert!(self.is_ok(), "{} failed with {}", M::NAME, self.summary());
        wire::decode_payload(&self.data).expect("the return has its declared type")
    }

    /// Asserts this error, with exactly these figures.
    #[track_caller]
    pub fn refused(&self, error: impl Into<Abort>) {
        let Abort { exit_code, data } = error.into();
        let wanted =
            catalog::decode_error(&data).map(|error| error.line(&NoNames)).unwrap_or_default();
        let matches = (self.exit_code, &self.data) == (exit_code, &data);
        assert!(
            matches,
            "{} should fail with {wanted}, and ended with {}",
            M::NAME,
            self.summary()
        );
    }

    /// Asserts the error with this name, whatever its figures.
    #[track_caller]
    pub fn refused_as(&self, name: &str) {
        let matches = self.error().is_some_and(|error| error.name == name);
        assert!(matches, "{} should fail with {name}, and ended with {}", M::NAME, self.summary());
    }

    /// Asserts this exit code, for a failure of a built-in actor or of the FVM.
    #[track_caller]
    pub fn exited(&self, code: ExitCode) {
        assert_eq!(self.exit_code, code, "{} ended with {}", M::NAME, self.summary());
    }

    /// Asserts success and this event.
    #[track_caller]
    pub fn emitted(&self, event: impl Events + std::fmt::Debug) -> &Self {
        self.ok();
        let decode = |emitted: &StampedEvent| {
            let mut actors = catalog::interfaces().iter();
            actors.find_map(|actor| Decoded::event(&actor.events, &emitted.event.entries))
        };
        let seen = || {
            self.events
                .iter()
                .filter_map(decode)
                .map(|event| event.line(&NoNames))
                .collect::<Vec<_>>()
        };
        assert!(
            self.has_event(&event),
            "{} should emit {event:?}, and emitted {:#?}",
            M::NAME,
            seen()
        );
        self
    }
}
