use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde_json::json;
use surety_human::files::shown;
use surety_human::text::grouped;
use surety_human::units::format_size;
use surety_piece::Piece;

use crate::output::Output;
use crate::terminal::{print, print_json, spinner};

/// Compute a file's piece CID and padded size
#[derive(clap::Args)]
pub struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    /// Also write the layer of its tree by which a monitor checks ranges
    #[arg(long, value_name = "OUT")]
    layer: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let output = self.layer.as_deref().map(|path| Output::new(path, [self.file.as_path()]));
        let output = output.transpose()?;
        let piece = self.read().with_context(|| format!("cannot read {}", shown(&self.file)))?;
        if let Some(output) = output {
            output.stage_bytes(piece.layer.to_bytes())?.commit()?;
        }

        let (cid, cid_v2) = (piece.layer.cid().to_string(), piece.cid_v2().to_string());
        let (size, raw_size) = (piece.layer.size(), piece.raw_size);
        if self.json {
            print_json(
                &json!({ "cid": cid, "cid_v2": cid_v2, "size": size, "raw_size": raw_size }),
            )?;
        } else {
            let (size, raw_size) = (format_size(size), grouped(raw_size));
            print(format_args!("cid       {cid}\ncid_v2    {cid_v2}"))?;
            print(format_args!("size      {size}\nraw_size  {raw_size} B"))?;
        }
        Ok(ExitCode::SUCCESS)
    }

    fn read(&self) -> std::io::Result<Piece> {
        let _working = spinner("hashing");
        match self.file == Path::new("-") {
            true => Piece::read(std::io::stdin()),
            false => Piece::read(File::open(&self.file)?),
        }
    }
}
