//! What comes from a node or in a CAR.

use serde::Serialize;
use serde::de::DeserializeOwned;
use surety_api::event::Entry;
use surety_api::wire;
use surety_bundle::{Bundle, Label, StateFile, catalog};
use surety_human::NoNames;
use surety_human::receipts::Decoded;
use surety_rpc::types;

use crate::methods;

/// One method's params or return. What an actor would accept must survive a trip through JSON.
pub fn cbor(input: &[u8]) -> Option<()> {
    let ((_, method), input) = methods::pick(input)?;
    let _ = surety_human::decode(&method.returns, input);
    let (json, canonical) =
        (surety_human::decode(&method.params, input), (method.recode_params)(input));
    let json = json.ok()?;
    let again = surety_human::encode(&method.params, &json, &NoNames).ok()?;
    assert_eq!(again, canonical?, "{}: {json}", method.name);
    Some(())
}

/// An error, or an event's entries. Neither may print as more than a line of text.
pub fn receipts(input: &[u8]) -> Option<()> {
    let entries: Vec<Entry> = wire::decode(input).unwrap_or_default();
    let mut actors = catalog::interfaces().iter().filter(|_| !entries.is_empty());
    let event = actors.find_map(|actor| Decoded::event(&actor.events, &entries));
    let line = event.or_else(|| catalog::decode_error(input))?.line(&NoNames);
    assert!(!line.contains(char::is_control), "{line:?}");
    Some(())
}

/// The JSON of the RPC's types, of which the client reads a node's and the devnet a client's.
pub fn rpc(input: &[u8]) -> Option<()> {
    fn reads_back<T: Serialize + DeserializeOwned>(input: &[u8]) {
        if let Ok(read) = serde_json::from_slice::<T>(input) {
            let Ok(json) = serde_json::to_value(read) else { return };
            let again: T = serde_json::from_str(&json.to_string()).unwrap();
            assert_eq!(serde_json::to_value(again).unwrap(), json);
        }
    }
    reads_back::<types::SignedMessage>(input);
    reads_back::<types::Msg>(input);
    reads_back::<types::TipSet>(input);
    reads_back::<types::ActorEvent>(input);
    reads_back::<types::ActorEventFilter>(input);
    reads_back::<types::MsgLookup>(input);
    let _ = serde_json::from_slice::<types::EthCall>(input);
    let _ = serde_json::from_slice::<types::LogFilter>(input);
    Some(())
}

/// A bundle, a state file and a module's label.
pub fn car(input: &[u8]) -> Option<()> {
    Label::of(input);
    let _ = StateFile::from_car(input, Some(0));
    let car = Bundle::from_car(input).ok()?.to_car().unwrap();
    assert_eq!(Bundle::from_car(&car[..]).unwrap().to_car().unwrap(), car);
    Some(())
}
