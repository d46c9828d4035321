//! A client's side of paid deals: choosing an offer, and opening a deal of any size.

pub mod opening;
pub mod ranking;

use anyhow::Result;
use surety_api::{ActorID, Method, Page, Paging, Wire};
use surety_rpc::Client;

/// Every page of a list.
fn list_all<T: Wire, M: Method<Returns = Page<T>>>(
    client: &Client,
    actor: ActorID,
    page: impl Fn(Paging) -> M,
) -> Result<Vec<T>> {
    let (mut all, mut cursor) = (Vec::new(), None);
    loop {
        let Page { items, next } = client.query(actor, &page(Paging { cursor, limit: None }))?;
        all.extend(items);
        cursor = next;
        if cursor.is_none() {
            return Ok(all);
        }
    }
}
