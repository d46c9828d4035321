use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use surety_api::oracle::Report;
use surety_api::{Wire, wire};
use surety_human::files::shown;
use surety_human::text::{grouped, printable};
use surety_human::{Names, decode, from_json};
use surety_services::frame::{Config, Frame};
use surety_services::monitor::{
    Archive, Finding, Monitor, Probe, Reporter, Round, Settings, label, write_findings,
};

use crate::options::service::ServiceArgs;
use crate::options::{NetworkArgs, SenderArgs};
use crate::output::Output;
use crate::terminal::{counted, print, print_json, print_json_line, verdict};

/// Probe providers, and report what was measured to the oracle
#[derive(clap::Args)]
pub struct Args {
    /// Providers, URLs and pieces that add to those on chain, or override them
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,
    /// Also write the round's evidence here, as JSON Lines, even in a dry run
    #[arg(long, value_name = "FILE")]
    evidence: Option<PathBuf>,
    /// Measure nothing, and print what the data folder has of this provider's probes
    #[arg(long, value_name = "PROVIDER", conflicts_with_all = ["targets", "evidence"])]
    explain: Option<String>,
    /// How many of the latest rounds to explain
    #[arg(long, value_name = "COUNT", default_value_t = 1, requires = "explain")]
    rounds: usize,
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    sender: SenderArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let config = Config::open(self.service.config.as_deref())?;
        let (options, is_json) = (self.service.options(&config)?, self.service.json);
        let network = self.network.or_from(&config).open()?;
        if let Some(provider) = &self.explain {
            let data =
                options.data.context("evidence is in a data folder: give --data or --config")?;
            return explain(&data, provider, self.rounds, &network, is_json);
        }

        let settings = Settings::read(&config, self.targets.as_deref(), &network)?;
        let inputs = [&self.targets, &self.service.config];
        let output = |path| Output::new(path, inputs.into_iter().flatten().map(PathBuf::as_path));
        self.evidence.as_deref().map(output).transpose()?;
        let is_offline = options.dry_run && settings.has_targets() && network.any_client().is_err();
        let chain =
            if is_offline { None } else { Some((network.client()?, network.deployment()?)) };

        let frame = Frame::start("monitor", options)?;
        let reporter = match frame.options.dry_run {
            true => None,
            false => {
                let sender = self.sender.or_from(&config).open(&network)?;
                Some(Reporter::new(&frame, sender, network.actor("oracle")?))
            }
        };
        let monitor = Monitor::new(&frame, settings, chain)?;
        let all_is_well = frame.run(|| {
            if reporter.as_ref().map_or(Ok(false), Reporter::resume)? {
                return Ok(true);
            }
            let round = monitor.measure()?;
            if let Some(path) = self.evidence.as_deref() {
                output(path)?.stage(|file| write_findings(&round.findings, file))?.commit()?;
            }
            reporter.as_ref().map_or(Ok(()), |reporter| reporter.send(&round.reports))?;
            tell(&round, &frame, is_json).map(|()| true)
        });
        all_is_well.map(verdict)
    }
}

fn tell(Round { reports, findings }: &Round, frame: &Frame, is_json: bool) -> Result<()> {
    if is_json {
        let reports = decode(&Vec::<Report>::shape(), &wire::encode(reports))?;
        let print = if frame.options.every.is_some() { print_json_line } else { print_json };
        return print(&json!({ "reports": reports }));
    }
    findings.iter().try_for_each(|finding| print(summary(finding)))?;
    let verb = if frame.options.dry_run { "Would send" } else { "Sent" };
    print(format_args!("{verb} {}.", counted(reports.len(), "report")))
}

fn summary(finding: &Finding) -> String {
    let Finding { provider, indicators, unmeasured, .. } = finding;
    if let Some(cause) = unmeasured {
        return printable(&format!("{provider}: not measured: {cause}"));
    }
    let measured = indicators.as_object().into_iter().flatten().filter(|(_, it)| !it.is_null());
    let figures = measured.map(|(name, figure)| match name.as_str() {
        "latency" => format!("{name} {figure} ms"),
        "bandwidth" => format!("{name} {figure} Mbps"),
        _ => format!("{name} {figure}%"),
    });
    format!("{provider}: {} ({})", Vec::from_iter(figures).join(", "), finding.tally())
}

fn explain(
    data: &Path,
    who: &str,
    rounds: usize,
    names: &dyn Names,
    is_json: bool,
) -> Result<ExitCode> {
    let provider = from_json(&who.into(), names).context("--explain")?;
    let findings = Archive::within(data).about(provider, rounds)?;
    ensure!(!findings.is_empty(), "{} has no evidence about {}", shown(data), label(provider));
    for finding in findings {
        if is_json {
            print_json_line(&serde_json::to_value(finding)?)?;
            continue;
        }
        print(format_args!("{}, at Unix time {}", summary(&finding), finding.at / 1_000))?;
        for probe in &finding.probes {
            print(format_args!("  {}", printable(&account_of(probe))))?;
        }
        for lookup in &finding.lookups {
            let said =
                lookup.listed.map_or("not looked up", |is| if is { "listed" } else { "unlisted" });
            print(format_args!("  {said:<13} {}", printable(&lookup.payload)))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn account_of(probe: &Probe) -> String {
    let facts = [
        probe.url.clone(),
        probe.range.map(|(first, last)| format!("bytes={first}-{last}")),
        probe.status.map(|status| format!("status {status} with {} B", grouped(probe.bytes))),
        probe.first_byte_ms.map(|latency| format!("{latency} ms")),
        probe.mbps.map(|speed| format!("{speed} Mbps")),
        Some(probe.detail.clone()).filter(|detail| !detail.is_empty()),
    ];
    let facts = Vec::from_iter(facts.into_iter().flatten());
    format!("{:<13} {}", probe.verdict.name(), facts.join(", "))
}
