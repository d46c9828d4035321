// Stakes with viem, reads the stake back, has three calls refused, and prints what came of each.
//
//   node viem.js URL KEY_FILE PAIRING_ADDRESS CHAIN STAKE_METHOD PROVIDERS_METHOD

import { readFileSync } from "node:fs";
import { decode, encode } from "cborg";
import {
  BaseError,
  ContractFunctionRevertedError,
  createPublicClient,
  createWalletClient,
  defineChain,
  getAddress,
  hexToBytes,
  http,
  isHex,
  parseAbi,
  parseEther,
  publicActions,
  toHex,
} from "viem";
import { privateKeyToAccount } from "viem/accounts";

const [url, keyFile, pairing, chainName, stakeMethod, providersMethod] = process.argv.slice(2);

const CBOR = 81n;
const EUROPE = 2;
const abi = parseAbi([
  "function handle_filecoin_method(uint64, uint64, bytes) payable returns (uint32, uint64, bytes)",
  "error ActorError(uint32 exitCode, string name, bytes data)",
]);

const key = readFileSync(keyFile, "utf8").trim();
if (!isHex(key)) throw new Error("the file holds no private key");
const account = privateKeyToAccount(key);
const transport = http(url, { timeout: 120_000 });
const chain = defineChain({
  id: await createPublicClient({ transport }).getChainId(),
  name: "Surety",
  nativeCurrency: { name: "Filecoin", symbol: "FIL", decimals: 18 },
  rpcUrls: { default: { http: [url] } },
});
const wallet = createWalletClient({ account, chain, transport, pollingInterval: 250 });
const client = wallet.extend(publicActions);

/**
 * @param {string} method Its number.
 * @param {unknown[]} params
 * @param {bigint} value
 */
function request(method, params, value = 0n) {
  return /** @type {const} */ ({
    address: getAddress(pairing),
    abi,
    functionName: "handle_filecoin_method",
    args: [BigInt(method), CBOR, toHex(encode(params))],
    value,
  });
}

/** @param {string} fil */
function stake(fil) {
  const endpoint = ["viem.example:443", EUROPE, [], [], []];
  const params = [chainName, [endpoint], null, null, "viem", new Uint8Array(), null];
  return request(stakeMethod, params, parseEther(fil));
}

/**
 * @param {Uint8Array} bytes A sign byte, then a big-endian number.
 * @returns {bigint}
 */
function attoFil(bytes) {
  return bytes.length === 0 ? 0n : BigInt(toHex(bytes.subarray(1)));
}

/**
 * The typed error with which a call reverts.
 *
 * @param {Promise<unknown>} call
 * @returns {Promise<{ exitCode: number, name: string, fields: unknown[] }>}
 */
async function refusal(call) {
  const error = await call.then(
    () => new Error("it was accepted"),
    (/** @type {unknown} */ error) => error,
  );
  const revert =
    error instanceof BaseError &&
    error.walk((cause) => cause instanceof ContractFunctionRevertedError);
  if (!(revert instanceof ContractFunctionRevertedError) || !revert.data) throw error;
  const [exitCode, name, data] = /** @type {[number, string, `0x${string}`]} */ (revert.data.args);
  /** @type {[string, unknown[]]} */
  const [, fields] = decode(hexToBytes(data));
  return { exitCode, name, fields: fields.map((f) => (f instanceof Uint8Array ? attoFil(f) : f)) };
}

/**
 * Waits for a transaction, and says what the node knows of it.
 *
 * @param {`0x${string}`} hash
 */
async function landed(hash) {
  // Looking for a replacement reads every block, and a height may have none.
  const wait = { hash, checkReplacement: false, timeout: 3_600_000 };
  const { status, gasUsed, blockNumber, logs } = await client.waitForTransactionReceipt(wait);
  const { type, from, input } = await client.getTransaction({ hash });
  const { transactions } = await client.getBlock({ blockNumber });
  return { hash, status, gasUsed, logs, type, from, input, isInBlock: transactions.includes(hash) };
}

const tooLow = await refusal(client.simulateContract(stake("0.001")));
const staked = await landed(await client.writeContract(stake("10")));

const providers = request(providersMethod, [chainName, true, [null, null]]);
const [, , page] = (await client.simulateContract(providers)).result;
/** @type {[[Uint8Array, number, number, number, unknown, number, string, string][]]} */
const [entries] = decode(hexToBytes(page));
const stakes = entries.map(([amount, vault, , , , , , moniker]) => ({
  amount: attoFil(amount),
  vault,
  moniker,
}));

// The first fails in its estimate. The second has a gas limit, and so fails on chain.
const twice = await refusal(client.writeContract(stake("10")));
const gasPrice = 2n * (await client.getGasPrice());
const legacy = { ...stake("10"), gas: 100_000_000n, gasPrice };
const forced = await landed(await client.writeContract(legacy));

const balance = await client.getBalance(account);
const told = { address: account.address, tooLow, staked, stakes, twice, forced, balance };
console.log(JSON.stringify(told, (_, value) => (typeof value === "bigint" ? `${value}` : value)));
