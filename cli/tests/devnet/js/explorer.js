// Clicks through the explorer in headless Chromium, and prints the figures of each page as JSON.
// It fails if a page is too wide for a phone, runs a script, or asks anything of another origin.
//
//   node explorer.js URL
//
// With SURETY_SCREENSHOTS set to a folder, it leaves pictures of each page there.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const WIDE = { width: 1280, height: 900 };
const NARROW = { width: 360, height: 740 };
const url = process.argv[2];
const pictures = process.env.SURETY_SCREENSHOTS;

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));
assert(executablePath, "chromium is not on the PATH: run `make setup`");

const browser = await chromium.launch({
  executablePath,
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});
const page = await browser.newPage({ viewport: WIDE });
page.setDefaultTimeout(120_000);

/** @type {string[]} */
const faults = [];
page.on("request", (request) => {
  if (!request.url().startsWith(url)) faults.push(`a request for ${request.url()}`);
});
page.on("console", (message) => {
  if (!message.text().includes("status of 404")) faults.push(message.text());
});

/**
 * Runs in the page, and reads its facts by section, its lists by key, and its charts' marks.
 *
 * @returns {Record<string, unknown>}
 */
function readFigures() {
  /** @type {(root: ParentNode, selector: string) => Element[]} */
  const all = (root, selector) => Array.from(root.querySelectorAll(selector));
  /** @type {(cell: Element) => [string | null, string | null]} */
  const pair = (cell) => [
    cell.getAttribute("data-key"),
    cell.querySelector("data")?.value ?? cell.querySelector("a")?.title ?? cell.textContent,
  ];
  /** @type {(root: Element, selector: string) => Record<string, string>} */
  const values = (root, selector) => Object.fromEntries(all(root, selector).map(pair));
  const sections = all(document, ".hero, [data-section]:has(dd)").map((section) => [
    section.getAttribute("data-section") ?? "facts",
    values(section, "dd"),
  ]);
  const lists = all(document, ".list").map((list) => [
    list.id,
    all(list, "tbody tr").map((row) => values(row, "td")),
  ]);
  const charts = all(document, "figure").map((figure) => [
    figure.getAttribute("data-chart"),
    all(figure, ".cross, .paid").length,
  ]);
  return Object.fromEntries([...lists, ...sections, ["charts", Object.fromEntries(charts)]]);
}

/** @type {Record<string, unknown>} */
const figures = {};

/**
 * Reads the page that is open, which must have this heading.
 *
 * @param {string} name
 * @param {string | RegExp} heading
 */
async function read(name, heading) {
  await page.getByRole("heading", { level: 1, name: heading }).waitFor();
  await page.waitForLoadState();
  figures[name] = await page.evaluate(readFigures);
  assert.equal(await page.locator("script, main img, main b").count(), 0, `markup in ${name}`);
  await picture(`${name}-wide`);
  await page.setViewportSize(NARROW);
  const isTooWide = await page.evaluate(() =>
    Array.from(document.querySelectorAll("html, .list")).some(
      (box) => box.scrollWidth > box.clientWidth,
    ),
  );
  if (isTooWide) faults.push(`${name} is too wide for a phone`);
  await picture(`${name}-narrow`);
  await page.setViewportSize(WIDE);
  await page.emulateMedia({ colorScheme: "dark" });
  await picture(`${name}-dark`);
  await page.emulateMedia({ colorScheme: "light" });
}

/** @param {string} name */
async function picture(name) {
  if (pictures) await page.screenshot({ path: join(pictures, `${name}.png`), fullPage: true });
}

/**
 * Follows the first link with this text within a part of the page.
 *
 * @param {string} within
 * @param {string | RegExp} name
 */
async function click(within, name) {
  const loaded = page.waitForEvent("load");
  await page.locator(within).getByRole("link", { name, exact: true }).first().click();
  await loaded;
}

/** @param {string} text */
async function search(text) {
  const box = page.getByRole("searchbox").first();
  await box.fill(text);
  const loaded = page.waitForEvent("load");
  await box.press("Enter");
  await loaded;
}

/**
 * Each stop: its name, the part of the page and the link that lead to it, and its heading.
 *
 * @type {[string, string, string | RegExp, string | RegExp][]}
 */
const TOUR = [
  ["ranking", "main", /^Storage SLAs/, "Providers"],
  ["miner", "#providers", "acme", "acme"],
  ["owner", ".hero", "owner", "owner"],
  ["deals", ".bar", "Deals", "Paid deals"],
  ["deal", "#deals", "1", "#1"],
  ["piece", "#pieces", /^baga/, /^baga/],
  ["actor", "#events", "deals", "deals"],
  ["closed-deal", "#events", "2", "#2"],
  ["client", "#events", "archive", "archive"],
  ["relays", ".bar", "Relays", "RPC relays"],
  ["chain", "#chains", "FVM", "FVM"],
  ["relay-provider", "#providers", "paris", "paris"],
  ["consumer", "#paired_with", "dapp", "dapp"],
  ["project", "#projects", /-admin$/, /-admin$/],
  ["spaces", ".bar", "Fabric", "Content fabric"],
  ["space", "#spaces", "films", "films"],
  ["tenant", "#tenants", "studio", "studio"],
  ["content", "#objects", "trailer", "trailer"],
  ["fabric-provider", "#versions", "north", "north"],
  ["ranking-again", ".bar", "Providers", "Providers"],
  ["deals-ranking", ".tabs", "Paid deals", "Providers"],
  ["relay-ranking", ".tabs", "RPC relays", "Providers"],
  ["fabric-ranking", ".tabs", "Content fabric", "Providers"],
  ["events", ".bar", "Events", "Events"],
  ["older-events", "#events", "Next page", "Events"],
  ["allocator-events", ".tabs", "allocator", "Events of allocator"],
  ["message", "#events", /^bafy/, "RequestDataCap"],
];

try {
  await page.goto(url);
  await read("overview", "Markets");
  for (const [name, within, link, heading] of TOUR) {
    await click(within, link);
    await read(name, heading);
  }
  await search(await page.locator("dd[data-key=cid]").innerText());
  await read("found-by-cid", "RequestDataCap");
  await search("studio");
  await read("matches", "studio");
  await search("<b>nobody</b>");
  await read("not-found", "Not found");
} finally {
  await browser.close();
}
assert.deepEqual(faults, []);
console.log(JSON.stringify(figures));
