//! Telling the monitor's own outage from its providers'.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use url::Url;

/// A URL that the operator trusts to be up.
pub struct Control<'a> {
    pub client: &'a reqwest::Client,
    pub url: Option<&'a Url>,
    pub timeout: Duration,
}

impl Control<'_> {
    /// Does some work, and fails unless the URL answers before it, all through it and after it.
    pub async fn around<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        self.check().await?;
        let done = tokio::select! {
            done = work => done?,
            error = self.watch() => return Err(error),
        };
        self.check().await.map(|()| done)
    }

    /// It asks often enough to meet any outage that is as long as a probe's timeout.
    async fn watch(&self) -> anyhow::Error {
        loop {
            tokio::time::sleep(self.timeout / 2).await;
            if let Err(error) = self.check().await {
                return error;
            }
        }
    }

    async fn check(&self) -> Result<()> {
        let Some(url) = self.url else { return Ok(()) };
        let ask = async {
            let response = self.client.get(url.clone()).timeout(self.timeout / 2).send().await;
            let status = response.map_err(reqwest::Error::without_url)?.status();
            ensure!(status.is_success() || status.is_redirection(), "it answered {status}");
            Ok(())
        };
        ask.await.context("the control URL failed, so nothing is reported")
    }
}
