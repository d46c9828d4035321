//! All that a tool needs to know to talk to an actor.

use crate::shape::Field;
use crate::signing::{Domain, Payload};
use crate::{Access, Document, Errors, Events, ExitCode, Method, Shape, Wire, wire};

/// An actor's methods, errors, events and signed documents.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    /// The actor's name in the manifest.
    pub name: &'static str,
    /// What the actor is for.
    pub docs: &'static str,
    /// Its methods.
    pub methods: Vec<MethodInfo>,
    /// Its market's errors. Every actor can also return [`crate::Error`].
    pub errors: Vec<ErrorInfo>,
    /// Its events.
    pub events: Vec<EventInfo>,
    /// What it accepts signatures over.
    pub documents: Vec<DocumentInfo>,
}

impl Interface {
    /// An interface with nothing in it yet.
    pub fn new(name: &'static str, docs: &'static str) -> Self {
        Self { name, docs: docs.trim(), ..Self::default() }
    }

    /// Adds a method.
    pub fn with_method<M: Method>(mut self) -> Self {
        self.methods.push(MethodInfo {
            name: M::NAME,
            number: M::NUMBER,
            docs: M::DOCS,
            access: M::ACCESS,
            payable: M::PAYABLE,
            params: M::shape(),
            returns: M::returns_shape(),
            recode_params: |bytes| {
                Some(wire::encode_payload(&wire::decode_payload::<M>(bytes).ok()?))
            },
        });
        self
    }

    /// Adds errors.
    pub fn with_errors<E: Errors>(mut self) -> Self {
        self.errors.extend(E::describe());
        self
    }

    /// Adds events.
    pub fn with_events<E: Events>(mut self) -> Self {
        self.events.extend(E::describe());
        self
    }

    /// Adds a signed document.
    pub fn with_document<D: Document>(mut self) -> Self {
        self.documents.push(DocumentInfo {
            name: D::NAME,
            shape: D::shape(),
            signed: crate::Signed::<D>::shape(),
            payload: |bytes, domain| Some(wire::decode::<D>(bytes).ok()?.payload(domain)),
        });
        self
    }

    /// The method with this number.
    pub fn method_numbered(&self, number: u64) -> Option<&MethodInfo> {
        self.methods.iter().find(|method| method.number == number)
    }
}

/// A method, as [`Method`] declares it.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct MethodInfo {
    pub name: &'static str,
    pub number: u64,
    pub docs: &'static str,
    pub access: Access,
    pub payable: bool,
    pub params: Shape,
    pub returns: Shape,
    /// Passes bytes through the Rust type that the actor reads them into.
    pub recode_params: fn(&[u8]) -> Option<Vec<u8>>,
}

/// A typed error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorInfo {
    /// The name in its return data.
    pub name: &'static str,
    /// The receipt's exit code.
    pub exit_code: ExitCode,
    /// What it means, with `{field}` standing for a figure.
    pub sentence: &'static str,
    /// Its figures.
    pub fields: Vec<Field>,
}

/// An event.
#[derive(Clone, Debug)]
pub struct EventInfo {
    /// The value of its `$type` entry.
    pub name: &'static str,
    /// When it is emitted.
    pub docs: &'static str,
    /// Its other entries. Their keys are these names in kebab case.
    pub fields: Vec<Field>,
    /// The fields whose values are indexed.
    pub indexed: &'static [&'static str],
}

/// Something that is signed off chain.
#[derive(Clone, Debug)]
pub struct DocumentInfo {
    /// Its name.
    pub name: &'static str,
    /// Its shape.
    pub shape: Shape,
    /// Its shape once signed.
    pub signed: Shape,
    /// What a key signs, given the document's CBOR.
    pub payload: fn(&[u8], Domain) -> Option<Payload>,
}
