#!/usr/bin/env node
// Usage: browser.js URL [--print]. Follows redirects on loopback, with cookies, as a browser does.
// With --print, it prints the query of the last redirect instead of taking it to the console.
// While the home folder has a file named browser-idle, it does nothing, like a person who has walked away.
import { existsSync } from "node:fs";

const MAX_REDIRECTS = 8;
/** @type {Map<string, string>} */
const cookies = new Map();
let url = new URL(process.argv[2]);
const isIdle = existsSync(`${process.env.HOME}/browser-idle`);

for (let hop = 0; !isIdle && hop < MAX_REDIRECTS && url.hostname === "127.0.0.1"; hop++) {
  if (url.pathname === "/callback" && process.argv[3] === "--print") {
    console.log(url.search.slice(1));
    break;
  }
  const response = await fetch(url, { redirect: "manual", headers: { cookie: [...cookies.values()].join("; ") } });
  for (const cookie of response.headers.getSetCookie()) {
    cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
  }
  const page = await response.text();
  const next = response.headers.get("location");
  if (!next) {
    if (!response.ok) throw new Error(page);
    break;
  }
  url = new URL(next, url);
}
