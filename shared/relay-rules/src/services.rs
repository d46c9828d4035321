//! What a spec lets providers offer, and what a provider's endpoints do offer.

use std::iter::once;

use surety_api::relay::{
    ApiCollection, Endpoint, Error, Geolocation, MAX_COLLECTIONS, MAX_ENDPOINTS_PER_REGION,
    MAX_SERVICES, Service, Spec,
};
use surety_api::wire::check_length;
use surety_api::{Result, ensure};

use crate::names::check_name;

/// Gives a spec its imports' collections, and leaves one enabled collection for each interface
/// and add-on.
pub fn expand(mut spec: Spec, imports: &[Spec]) -> Result<Spec> {
    check_name("index", &spec.index)?;
    let own = std::mem::take(&mut spec.api_collections);
    let is_hidden = |imported: &ApiCollection| {
        own.iter().any(|collection| !collection.enabled && is_same(collection, imported))
    };
    let imported = imports.iter().flat_map(|import| &import.api_collections);
    let enabled = own.iter().filter(|collection| collection.enabled);
    for collection in enabled.chain(imported.filter(|collection| !is_hidden(collection))) {
        check_name("api_interface", &collection.api_interface)?;
        if !collection.add_on.is_empty() {
            check_name("add_on", &collection.add_on)?;
        }
        collection.extensions.iter().try_for_each(|name| check_name("extensions", name))?;
        match spec.api_collections.iter_mut().find(|kept| is_same(kept, collection)) {
            Some(kept) => kept.extensions.extend_from_slice(&collection.extensions),
            None => spec.api_collections.push(collection.clone()),
        }
    }
    check_length("api_collections", spec.api_collections.len(), MAX_COLLECTIONS)?;
    for collection in &mut spec.api_collections {
        collection.extensions.sort_unstable();
        collection.extensions.dedup();
    }
    Ok(spec)
}

fn is_same(one: &ApiCollection, other: &ApiCollection) -> bool {
    one.api_interface == other.api_interface && one.add_on == other.add_on
}

/// Appends a spec's new services to its chain's. None is removed, so that bits keep their meaning.
pub fn extend(services: &mut Vec<Service>, spec: &Spec) -> Result<()> {
    for ApiCollection { api_interface, add_on, extensions, .. } in &spec.api_collections {
        for extension in once(&String::new()).chain(extensions) {
            if bit_of(services, api_interface, add_on, extension).is_none() {
                check_length("a chain's services", services.len() + 1, MAX_SERVICES)?;
                let [api_interface, add_on, extension] =
                    [api_interface, add_on, extension].map(String::clone);
                services.push(Service { api_interface, add_on, extension });
            }
        }
    }
    Ok(())
}

/// The bit that stands for a service, if the chain has it. Letter case is no matter.
pub(crate) fn bit_of(
    services: &[Service],
    interface: &str,
    add_on: &str,
    extension: &str,
) -> Option<u64> {
    let position = services.iter().position(|service| {
        service.api_interface.eq_ignore_ascii_case(interface)
            && service.add_on.eq_ignore_ascii_case(add_on)
            && service.extension.eq_ignore_ascii_case(extension)
    })?;
    1u64.checked_shl(position as u32)
}

/// What a provider's endpoints add up to.
#[derive(Debug, PartialEq, Eq)]
pub struct Offer {
    /// The endpoints, with each name in its right list and spelled as in the spec.
    pub endpoints: Vec<Endpoint>,
    /// Their regions.
    pub geolocation: Geolocation,
    /// The bits of their services.
    pub services: u64,
}

/// Checks endpoints against an expanded spec, and against the regions that the provider states.
pub fn offer(
    spec: &Spec,
    services: &[Service],
    endpoints: &[Endpoint],
    stated: Option<Geolocation>,
) -> Result<Offer> {
    ensure!(!endpoints.is_empty(), surety_api::Error::empty("endpoints"));
    let endpoints: Vec<Endpoint> =
        endpoints.iter().map(|endpoint| sort_names(spec, endpoint)).collect::<Result<_>>()?;
    let regions =
        endpoints.iter().fold(Geolocation::GLS, |all, each| all | each.geolocation.known());
    if let Some(had) = stated {
        let is_right = had.names_regions() && had.known() == regions;
        ensure!(is_right, Error::GeolocationMismatch { had, needed: regions });
    }
    check_length(
        "endpoints",
        endpoints.len(),
        MAX_ENDPOINTS_PER_REGION * regions.regions().count(),
    )?;
    for region in regions.regions() {
        let local = endpoints.iter().filter(|endpoint| endpoint.geolocation.overlaps(region));
        let offered: Vec<&String> = local.flat_map(|endpoint| &endpoint.api_interfaces).collect();
        if let Some(missing) = mandatory(spec).find(|interface| !offered.contains(interface)) {
            return Err(Error::MissingInterface { region, api_interface: missing.clone() }.into());
        }
    }
    let is_offered = |service: &Service| endpoints.iter().any(|each| serves(each, service));
    let bits =
        services.iter().rev().fold(0, |bits, service| bits << 1 | u64::from(is_offered(service)));
    Ok(Offer { endpoints, geolocation: regions, services: bits })
}

fn mandatory(spec: &Spec) -> impl Iterator<Item = &String> {
    let plain = spec.api_collections.iter().filter(|collection| collection.add_on.is_empty());
    plain.map(|collection| &collection.api_interface)
}

fn serves(endpoint: &Endpoint, Service { api_interface, add_on, extension }: &Service) -> bool {
    let has = |names: &[String], name: &String| {
        name.is_empty() || names.iter().any(|each| each.eq_ignore_ascii_case(name))
    };
    // An add-on that is named after its interface is a spec's way to make the interface optional.
    has(&endpoint.api_interfaces, api_interface)
        && (add_on == api_interface || has(&endpoint.addons, add_on))
        && has(&endpoint.extensions, extension)
}

fn sort_names(spec: &Spec, endpoint: &Endpoint) -> Result<Endpoint> {
    let Endpoint { ip_port, geolocation, addons, api_interfaces, extensions } = endpoint;
    ensure!(is_host_and_port(ip_port), Error::BadEndpoint { had: ip_port.clone() });
    ensure!(
        geolocation.names_regions(),
        Error::BadGeolocation { field: "an endpoint's geolocation".into(), had: geolocation.0 }
    );
    let collections = || spec.api_collections.iter();
    let mut lists: [Vec<String>; 3] = Default::default();
    for name in api_interfaces.iter().chain(addons).chain(extensions) {
        let known = (collections().map(|collection| (0, &collection.api_interface)))
            .chain(collections().map(|collection| (1, &collection.add_on)))
            .chain(collections().flat_map(|each| &each.extensions).map(|name| (2, name)))
            .find(|(_, known)| !known.is_empty() && known.eq_ignore_ascii_case(name));
        let unknown = || Error::UnknownService { name: name.clone(), endpoint: ip_port.clone() };
        let (list, known) = known.ok_or_else(unknown)?;
        if !lists[list].contains(known) {
            lists[list].push(known.clone());
        }
    }
    let [mut api_interfaces, addons, extensions] = lists;
    if api_interfaces.is_empty() {
        api_interfaces.extend(mandatory(spec).cloned());
    }
    Ok(Endpoint {
        ip_port: ip_port.clone(),
        geolocation: *geolocation,
        addons,
        api_interfaces,
        extensions,
    })
}

/// Whether this is a name or an IP address, a colon and a port above zero.
pub fn is_host_and_port(text: &str) -> bool {
    text.rsplit_once(':').is_some_and(|(host, port)| {
        let is_made_of = |text: &str, marks: &[u8]| {
            !text.is_empty()
                && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || marks.contains(&byte))
        };
        let is_host = match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(ipv6) => is_made_of(ipv6, b":."),
            None => is_made_of(host, b".-_"),
        };
        is_host && is_made_of(port, b"") && port.parse::<u16>().is_ok_and(|port| port > 0)
    })
}
