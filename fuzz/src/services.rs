//! What the services and the explorer read: their files, their users' requests, and others' answers.

use surety_api::Wire;
use surety_human::NoNames;
use surety_human::files::decode_text;
use surety_piece::{Layer, MIN_WINDOW};
use surety_rpc::types::{EthAddress, EthHash, Hex, Quantity};
use surety_services::attest::{self, PassportRequest, PaymentRequest, Transfer};
use surety_services::frame::Config;
use surety_services::{keeper, monitor};

use crate::seeds::Seeds;

/// The config of each service.
pub fn config(input: &[u8]) -> Option<()> {
    fn read<T: Wire>(text: &str) -> Option<()> {
        Config::<T>::parse(text).ok()?.settings(&NoNames).ok().map(drop)
    }
    let text = decode_text(input).ok()?;
    read::<keeper::Settings>(&text)
        .or(read::<attest::Settings>(&text))
        .or(read::<monitor::Keys>(&text))
}

/// The monitor's targets file.
pub fn targets(input: &[u8]) -> Option<()> {
    monitor::TargetsFile::parse(&decode_text(input).ok()?, &NoNames).ok().map(drop)
}

/// A request to the attestator.
pub fn requests(input: &[u8]) -> Option<()> {
    let _ = attest::parse_request::<PassportRequest>(input, &NoNames);
    let payment: PaymentRequest = attest::parse_request(input, &NoNames).ok()?;
    Transfer::parse(&payment.message).ok().map(drop)
}

/// What an indexer, a passport scorer or a provider's server answers.
pub fn answers(input: &[u8]) -> Option<()> {
    let _ = (monitor::parse_listings(input), monitor::parse_addresses(input));
    monitor::car_roots(input);
    if let Some((first, last)) = monitor::parse_content_range(input) {
        assert!(first <= last);
    }
    let (score, stamps) = input.split_at(input.iter().position(|byte| *byte == b'\t')?);
    attest::parse_answers(EthAddress([1; 20]), score, stamps).ok().map(drop)
}

/// A multiaddr, as text or as bytes, or another locator. Only an HTTP server may come of one.
pub fn locators(input: &[u8]) -> Option<()> {
    let announced = monitor::decode_multiaddr(input).and_then(monitor::Announced::http);
    let written = str::from_utf8(input).ok().map(|text| monitor::parse_locator(text, "https"));
    let url = announced.or(written.and_then(Result::ok))?;
    assert!(matches!(url.scheme(), "http" | "https") && url.password().is_none(), "{url}");
    Some(())
}

pub fn locator_seeds() -> Seeds {
    let seeds: [&[u8]; 5] = [
        b"/dns/sp.example/tcp/443/https",
        b"/ip6/2001:db8::1/tcp/80/http/http-path/a%2Fb",
        b"https://sp.example/pieces",
        b"\x04\xc0\x00\x02\x01\x06\x1f\x90\xe0\x03",
        b"\x35\x0asp.example\x06\x01\xbb\xbb\x03",
    ];
    seeds.map(Vec::from).into()
}

/// A piece's layer.
pub fn layer(input: &[u8]) -> Option<()> {
    let layer = Layer::parse(input).ok()?;
    assert_eq!(layer.to_bytes(), input);
    layer.windows(MIN_WINDOW);
    assert!(layer.clone().verify(&layer.cid(), layer.size()).is_ok());
    Some(())
}

pub fn layer_seeds() -> Seeds {
    let of = |size: u64, hashes: usize| {
        [b"surety layer v1\n", &size.to_be_bytes()[..], &vec![1; 32 * hashes]].concat()
    };
    vec![of(128, 1), of(1 << 20, 4)]
}

/// One line that someone types: into the search box, as a payment's id, an origin, or Ethereum's hex.
pub fn typed(input: &[u8]) -> Option<()> {
    let text = str::from_utf8(input).ok()?;
    let _ = (Transfer::parse(text), text.parse::<surety_devnet::Origin>());
    let _ = (text.parse::<Hex>(), text.parse::<Quantity>(), text.parse::<EthHash>());
    if let Ok(address) = text.parse::<EthAddress>() {
        assert_eq!(address.to_string().parse().ok(), Some(address));
    }
    surety_views::search::parse(text, &NoNames).ok().map(drop)
}
