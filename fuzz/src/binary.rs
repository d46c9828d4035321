//! What comes from a node or in a CAR.

use surety_bundle::{Bundle, Label, StateFile, catalog};
use surety_human::NoNames;

use crate::methods;

/// Params, a return or an error. What an actor would accept must survive a trip through JSON.
pub fn cbor(input: &[u8]) -> Option<()> {
    for (_, method) in methods() {
        let _ = surety_human::decode(&method.returns, input);
        let json = surety_human::decode(&method.params, input);
        if let (Ok(json), Some(canonical)) = (json, (method.recode_params)(input))
            && let Ok(again) = surety_human::encode(&method.params, &json, &NoNames)
        {
            assert_eq!(again, canonical, "{}: {json}", method.name);
        }
    }
    let line = catalog::decode_error(input)?.line(&NoNames);
    assert!(!line.contains(char::is_control), "{line:?}");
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
