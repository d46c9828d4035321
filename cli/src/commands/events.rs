use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use surety_api::event::{Entry, entry, type_entry};
use surety_api::{ActorID, Interface};
use surety_human::text::{find_named, printable, quote};
use surety_human::to_ipld;
use surety_human::units::parse_epoch;
use surety_rpc::Follower;
use surety_rpc::types::{ActorEvent, ActorEventBlock, ActorEventFilter, Addr, Base64};

use crate::network::Network;
use crate::options::NetworkArgs;
use crate::params::{field_value, split_pair};
use crate::report::EventReader;
use crate::terminal::{is_unread, print, print_json_line};

const POLL: Duration = Duration::from_secs(2);

/// Print decoded events, oldest first
#[derive(clap::Args)]
pub struct Args {
    /// An actor, or an instance's name or address; every deployed actor if left out
    actor: Option<String>,
    /// Only this event, such as `sli-set`
    event: Option<String>,
    /// Only events with these values
    #[arg(value_name = "FIELD=VALUE")]
    fields: Vec<String>,
    /// The first height, such as 0 or now-7d
    #[arg(long, value_name = "EPOCH", default_value = "now-1d")]
    since: String,
    /// The last height
    #[arg(long, value_name = "EPOCH", default_value = "now", conflicts_with = "follow")]
    until: String,
    /// Go on printing events as they come, and say when one is reverted
    #[arg(long, short)]
    follow: bool,
    /// Print one line of JSON for each event
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let network = self.network.open()?;
        let (client, mut reader) = (network.client()?, EventReader::new(&network));
        let (actor, emitters) = self.emitters(&network)?;
        let mut filter = ActorEventFilter::default();
        for id in emitters {
            filter.addresses.push(Addr::id(id));
            if let Some(actor) = actor {
                reader.expect(id, actor);
            }
        }
        if let (Some(actor), Some(event)) = (actor, &self.event) {
            for Entry { key, codec, value, .. } in self.wanted(actor, event, &network)? {
                let value = Base64(value);
                filter.fields.entry(key).or_default().push(ActorEventBlock { codec, value });
            }
        }

        let head = client.head()?.height;
        let height = |text| parse_epoch(text, || Some(head)).map_err(|cause| anyhow!(cause));
        let wanted = height(&self.since).context("--since")?.max(0);
        let until = height(&self.until).context("--until")?;
        let since = client.first_indexed(wanted, head)?;
        if since > wanted {
            eprintln!("note: the node has events only from height {since}, and not from {wanted}");
        }
        let mut has_found = false;
        let mut print = |event| {
            has_found = true;
            self.print(event, &mut reader, &network)
        };
        if self.follow {
            follow(client.follow_events(filter, since, &mut print)?, print)?;
            return Ok(ExitCode::SUCCESS);
        }
        // The head's own messages have not run yet.
        let last = until.min(head - 1);
        if since <= last && !client.has_indexed(last)? {
            eprintln!("note: the node's index has not reached height {last}");
        }
        client.scan_events(&filter, (since, last), &mut print)?;
        if !has_found && since == wanted {
            eprintln!("note: none from height {since} to {until}; --since looks further back");
        }
        Ok(ExitCode::SUCCESS)
    }

    fn emitters(&self, network: &Network) -> Result<(Option<&'static Interface>, Vec<ActorID>)> {
        let Some(actor) = &self.actor else {
            return Ok((None, network.deployment()?.instances().map(|(_, id)| id).collect()));
        };
        let (actor, instance) = network.interface_of(actor)?;
        let listed = || network.deployment().ok()?.actors.get(actor.name).cloned();
        let ids = match instance {
            Some(address) => vec![network.client()?.resolve(address)?],
            None => listed().map_or_else(|| network.locate(actor.name).map(|id| vec![id]), Ok)?,
        };
        Ok((Some(actor), ids))
    }

    /// The entries that an event must have.
    fn wanted(&self, actor: &Interface, event: &str, network: &Network) -> Result<Vec<Entry>> {
        let event = find_named("event", event, &actor.events, |event| event.name);
        let event = event.map_err(|cause| anyhow!(cause))?;
        let read = |pair: &String| {
            let (name, text) =
                split_pair(pair).with_context(|| format!("{} is not FIELD=VALUE", quote(pair)))?;
            let field = find_named("field", name, &event.fields, |field| field.name);
            let field = field.map_err(|cause| anyhow!(cause))?;
            let value = to_ipld(&field.shape, &field_value(Some(&field.shape), text)?, network);
            Ok(entry(&field.name.replace('_', "-"), &value.context(field.name)?, true))
        };
        [Ok(type_entry(event.name))].into_iter().chain(self.fields.iter().map(read)).collect()
    }

    fn print(&self, event: ActorEvent, reader: &mut EventReader, network: &Network) -> Result<()> {
        let emitter = network.client()?.resolve(event.emitter.0)?;
        let read = reader.read(emitter, event.entries);
        if !self.json {
            let mark = if event.reverted { "REVERTED " } else { "" };
            return print(format_args!("{:>7}  {mark}{}", event.height, read.line(network)));
        }
        let mut json = read.json();
        json["height"] = event.height.into();
        json["message"] = event.msg_cid.0.to_string().into();
        json["reverted"] = event.reverted.into();
        print_json_line(&json)
    }
}

/// A node that fails is asked again, since nothing is missed meanwhile.
fn follow(mut follower: Follower, mut print: impl FnMut(ActorEvent) -> Result<()>) -> Result<()> {
    let mut is_failing = false;
    while !is_unread() {
        let polled = follower.poll();
        if let (Err(error), false) = (&polled, is_failing) {
            eprintln!("note: trying again: {}", printable(&format!("{error:#}")));
        }
        is_failing = polled.is_err();
        polled.into_iter().flatten().try_for_each(&mut print)?;
        std::thread::sleep(POLL);
    }
    Ok(())
}
