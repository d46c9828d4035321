use surety_api::relay::{ApiCollection, Endpoint, Geolocation as Geo, ProvidersType, Spec};
use surety_api::{Result, TokenAmount};
use surety_relay_rules::services::{self, Offer};

use crate::{refusal, texts};

fn collection(interface: &str, add_on: &str, extensions: &[&str]) -> ApiCollection {
    ApiCollection {
        enabled: true,
        api_interface: interface.into(),
        add_on: add_on.into(),
        extensions: texts(extensions),
    }
}

fn spec(api_collections: Vec<ApiCollection>) -> Spec {
    Spec {
        index: "FVM".into(),
        name: String::new(),
        enabled: true,
        imports: vec![],
        min_stake_provider: TokenAmount::default(),
        providers_types: ProvidersType::Dynamic,
        api_collections,
    }
}

fn endpoint(geolocation: Geo, names: &[&str]) -> Endpoint {
    Endpoint {
        ip_port: "node.example:443".into(),
        geolocation,
        addons: texts(names),
        api_interfaces: vec![],
        extensions: vec![],
    }
}

/// The services are jsonrpc, jsonrpc with archive, rest, jsonrpc's debug, and an optional grpc.
fn offer(endpoints: &[Endpoint], stated: Option<Geo>) -> Result<Offer> {
    let spec = spec(vec![
        collection("jsonrpc", "", &["archive"]),
        collection("rest", "", &[]),
        collection("jsonrpc", "debug", &[]),
        collection("grpc", "grpc", &[]),
    ]);
    let mut all = Vec::new();
    services::extend(&mut all, &spec)?;
    services::offer(&spec, &all, endpoints, stated)
}

#[test]
fn imports_merge_and_a_disabled_collection_hides_one() {
    let base = spec(vec![
        collection("jsonrpc", "", &["archive"]),
        collection("jsonrpc", "debug", &[]),
        collection("rest", "", &[]),
    ]);
    let own = spec(vec![
        collection("jsonrpc", "", &["fast", "archive"]),
        ApiCollection { enabled: false, ..collection("rest", "", &[]) },
    ]);
    assert_eq!(
        services::expand(own, &[base]).unwrap().api_collections,
        [collection("jsonrpc", "", &["archive", "fast"]), collection("jsonrpc", "debug", &[])]
    );
}

#[test]
fn a_new_spec_leaves_old_services_their_bits_up_to_the_limit() {
    let mut all = Vec::new();
    services::extend(&mut all, &spec(vec![collection("rest", "", &[])])).unwrap();
    services::extend(&mut all, &spec(vec![collection("grpc", "", &[])])).unwrap();
    assert_eq!(Vec::from_iter(all.iter().map(|service| &service.api_interface)), ["rest", "grpc"]);
    let many = (0..63).map(|number| collection("rest", &format!("add_on_{number}"), &[])).collect();
    assert_eq!(refusal(services::extend(&mut all, &spec(many))), "TooLong");
}

#[test]
fn names_are_sorted_by_the_spec_in_any_letter_case() {
    let offered =
        offer(&[endpoint(Geo::EU, &["ARCHIVE", "Debug", "debug"])], Some(Geo::EU)).unwrap();
    let Endpoint { addons, api_interfaces, extensions, .. } = &offered.endpoints[0];
    assert_eq!(
        [addons, api_interfaces, extensions],
        [&texts(&["debug"]), &texts(&["jsonrpc", "rest"]), &texts(&["archive"])]
    );
    assert_eq!(offered.services, 0b01111);
    let everywhere =
        offer(&[endpoint(Geo::GL, &[]), endpoint(Geo::AS, &["grpc"])], Some(Geo::GL)).unwrap();
    assert_eq!((everywhere.services, everywhere.geolocation), (0b10101, Geo(127)));
}

#[test]
fn each_fault_of_endpoints_is_named() {
    let plain = endpoint(Geo::EU, &[]);
    for (endpoints, stated, error) in [
        (vec![], None, "Empty"),
        (vec![plain.clone(); 6], None, "TooLong"),
        (vec![plain.clone()], Some(Geo::EU | Geo::AS), "GeolocationMismatch"),
        (vec![endpoint(Geo::GLS, &[])], None, "BadGeolocation"),
        (vec![endpoint(Geo::EU, &["trace"])], None, "UnknownService"),
        (vec![plain.clone(), endpoint(Geo::AS, &["rest"])], None, "MissingInterface"),
        (vec![Endpoint { ip_port: "node.example".into(), ..plain }], None, "BadEndpoint"),
    ] {
        assert_eq!(refusal(offer(&endpoints, stated)), error);
    }
}

#[test]
fn an_endpoint_is_a_host_and_a_port() {
    for good in ["a.example:1", "192.0.2.1:65535", "[2001:db8::1]:443"] {
        assert!(services::is_host_and_port(good), "{good}");
    }
    for bad in [":1", "a:0", "a:65536", "a:+1", "a b:1", "https://a:1", "2001:db8::1", "a\x1b:1"] {
        assert!(!services::is_host_and_port(bad), "{bad}");
    }
}
