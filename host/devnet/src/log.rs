//! The log of messages, decoded.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, sync_channel};

use fvm_shared::METHOD_SEND;
use fvm_shared::event::StampedEvent;
use surety_api::{ActorID, Address, ChainEpoch, Interface, Shape, evm};
use surety_bundle::catalog;
use surety_human::receipts::Decoded;
use surety_human::text::{grouped, printable};
use surety_human::units::format_tokens;
use surety_human::{Names, describe, output};
use surety_machine::Message;
use surety_rpc::Reply;
use surety_rpc::types::{EthHash, Link, MessageReceipt, Msg};

use crate::node::Draft;

/// How many entries may wait for a reader.
const BACKLOG: usize = 1000;

const MAX_LINE_CHARS: usize = 400;
const MAX_EVENTS: usize = 20;

/// Writes on a thread of its own, and leaves entries out sooner than wait for whoever reads them.
pub struct Log {
    entries: SyncSender<String>,
    left_out: AtomicU64,
}

impl Log {
    pub fn to(mut sink: Box<dyn Write + Send>) -> Self {
        let (entries, waiting) = sync_channel::<String>(BACKLOG);
        std::thread::spawn(move || {
            waiting.iter().try_for_each(|entry| writeln!(sink, "{entry}").and(sink.flush()))
        });
        Self { entries, left_out: AtomicU64::new(0) }
    }

    pub fn write(&self, height: ChainEpoch, lines: &[String]) {
        let lines: Vec<_> = lines.iter().map(|line| clipped(line)).collect();
        let mut entry = format!("height {height}: {}", lines.join("\n  "));
        let missed = self.left_out.swap(0, Relaxed);
        if missed > 0 {
            entry.insert_str(0, &format!("({missed} entries went unread, and are left out)\n"));
        }
        if self.entries.try_send(entry).is_err() {
            self.left_out.fetch_add(missed + 1, Relaxed);
        }
    }
}

fn clipped(line: &str) -> String {
    let kept: String = line.chars().take(MAX_LINE_CHARS).collect();
    printable(&kept) + if kept.len() < line.len() { "..." } else { "" }
}

/// A message that has just run.
pub struct Ran {
    pub cid: Link,
    /// Set for an Ethereum transaction.
    pub hash: Option<EthHash>,
    pub message: Msg,
    pub receipt: MessageReceipt,
    pub events: Vec<StampedEvent>,
}

impl Ran {
    /// Who asked what of whom, and then what came of it.
    pub fn lines(&self, draft: &Draft) -> Vec<String> {
        let (Message { from, to, value, .. }, call) = (&self.message.0, self.message.method());
        let actor = draft.id_of(to).and_then(|id| draft.interface_of(id));
        let method = actor.and_then(|actor| actor.method_numbered(call.method));
        let what = match (method, call.method) {
            (Some(method), _) => method.name.into(),
            (None, METHOD_SEND) => "Send".into(),
            (None, evm::INVOKE_EVM) => "InvokeEVM".into(),
            (None, number) => format!("method {number}"),
        };
        let paid =
            if value.is_zero() { String::new() } else { format!(" with {}", format_tokens(value)) };
        let mut lines = vec![
            format!("{} -> {} {what}{paid}", draft.label(from), draft.label(to)),
            format!("message {}, {} gas", self.cid.0, grouped(self.receipt.gas_used)),
        ];
        lines.extend(self.hash.map(|hash| format!("hash    {hash}")));

        let shown = |label: &str, shape: Option<&Shape>, bytes: &[u8]| {
            let read = |shape| Some(describe(shape, &output::parse(shape, bytes).ok()?, draft));
            let text = shape.and_then(read).unwrap_or_else(|| format!("0x{}", hex::encode(bytes)));
            (!bytes.is_empty()).then(|| format!("{label:<8}{text}"))
        };
        lines.extend(shown("params", method.map(|method| &method.params), &call.params));
        lines.extend(self.events.iter().take(MAX_EVENTS).map(|event| draft.event_line(event)));
        if self.events.len() > MAX_EVENTS {
            lines.push(format!("and {} more events", self.events.len() - MAX_EVENTS));
        }
        let receipt = self.receipt.clone().out_of_evm();
        let reply = Reply { receipt, landed: None, backtrace: String::new() };
        lines.extend(if reply.is_ok() {
            shown("return", method.map(|method| &method.returns), &reply.receipt.data.0)
        } else {
            Some(format!("error   {}", reply.failure(draft)))
        });
        lines
    }
}

impl Draft {
    fn interface_of(&self, actor: ActorID) -> Option<&'static Interface> {
        catalog::interface(self.chain.kind_of(actor)?).ok()
    }

    fn label(&self, address: &Address) -> String {
        self.id_of(address).and_then(|id| self.name_of(id)).unwrap_or_else(|| address.to_string())
    }

    fn event_line(&self, StampedEvent { emitter, event }: &StampedEvent) -> String {
        let declared = self.interface_of(*emitter).map(|actor| &actor.events);
        let decoded = declared.and_then(|declared| Decoded::event(declared, &event.entries));
        let what = decoded.map_or("of its own".into(), |event| event.line(self));
        format!("event   {} {what}", self.label(&Address::new_id(*emitter)))
    }
}

impl Names for Draft {
    fn id_of(&self, address: &Address) -> Option<ActorID> {
        self.chain.id_of(address)
    }

    fn name_of(&self, id: ActorID) -> Option<String> {
        let book = &self.roster.book;
        let by_key = || book.names().find(|(_, address)| self.id_of(address) == Some(id));
        book.name_of(id).or_else(|| by_key().map(|(name, _)| name.into()))
    }
}
