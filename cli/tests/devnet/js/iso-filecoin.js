// Sends one message with iso-filecoin, tries three that must be refused, and prints what came of each.
//
//   node send.js URL KEY_FILE TO METHOD PARAMS_HEX

import { readFileSync } from "node:fs";
import { Message } from "iso-filecoin/message";
import { RPC } from "iso-filecoin/rpc";
import { accountFromLotus, signMessage } from "iso-filecoin/wallet";

const [api, keyFile, to, method, paramsHex] = process.argv.slice(2);

const rpc = new RPC({ api, network: "mainnet" });
const { address, privateKey, type } = accountFromLotus(
  readFileSync(keyFile, "utf8").trim(),
  "mainnet",
);

/**
 * Pushes a message with the signature of `signed`, which should be the same message.
 *
 * @param {Message} msg
 * @param {Message} signed
 * @returns {ReturnType<RPC["pushMessage"]>}
 */
function push(msg, signed = msg) {
  if (!privateKey) throw new Error("the file holds no private key");
  return rpc.pushMessage({ msg, signature: signMessage(privateKey, type, signed) });
}

/**
 * @param {{ error?: Error }} answer
 * @returns {string}
 */
function refusal(answer) {
  return answer.error?.message ?? "accepted";
}

const from = address.toString();
const params = Buffer.from(paramsHex, "hex").toString("base64");
const message = await new Message({ from, to, value: "0", method: Number(method), params }).prepare(
  rpc,
);
const other = new Message({ ...message, gasLimit: message.gasLimit + 1 });

const badSignature = refusal(await push(message, other));
const pushed = await push(message);
if (pushed.error) throw pushed.error;
const waited = await rpc.waitMsg({ cid: pushed.result });
if (waited.error) throw waited.error;
const sameMessage = refusal(await push(message));
const sameNonce = refusal(await push(other));

console.log(JSON.stringify({ from, lookup: waited.result, badSignature, sameMessage, sameNonce }));
