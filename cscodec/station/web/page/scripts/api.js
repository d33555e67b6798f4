// Requests to the station. A failure is thrown as an Error that the user can read.
import { state } from "./updates.js";

export async function request(method, path, query = {}, body = undefined) {
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { method, body });
  } catch {
    throw new Error("The station does not answer.");
  }
  if (!response.ok) {
    const answer = await response.json().catch(() => ({}));
    throw new Error(answer.error ?? `The station answered with error ${response.status}.`);
  }
  const isJson = response.headers.get("Content-Type").startsWith("application/json");
  return isJson ? response.json() : response.blob();
}

export const post = (path, query, body) => request("POST", path, query, body);

export async function upload(kind, file) {
  const limit = state.page?.limits[kind];
  if (file.size > limit * 1e6) throw new Error(`A ${kind} may be at most ${limit} MB.`);
  return post(kind, { name: file.name ?? "" }, file);
}

// Changes are saved in the order made, and `saved` lets a test or a sending wait for them.
let saving = Promise.resolve();
export const saved = () => saving;

export function saveSettings(changes) {
  const done = saving.then(() => post("settings", {}, JSON.stringify(changes)));
  saving = done.catch(() => {});
  return done;
}

export async function transmit(what, query = {}, body = undefined) {
  await saved();
  await post(`transmit/${what}`, { ...query, page: state.page?.id }, body);
}
