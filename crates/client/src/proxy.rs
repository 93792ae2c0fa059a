//! Proxies. reqwest reads the environment, and the settings of macOS and Windows. Linux desktops keep theirs elsewhere.

use std::sync::OnceLock;

use reqwest::Proxy;

/// From a server's address to its proxy's, if it has one.
type Resolver = fn(&str) -> Option<String>;

static DESKTOP: OnceLock<Resolver> = OnceLock::new();

/// Has every client that is made later ask `resolver` for the proxy of each address, unless the environment names a
/// proxy. Only the first call counts. A server on this computer is never reached through a proxy.
pub fn use_desktop_proxy(resolver: Resolver) {
    let names = ["HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"];
    if names.iter().all(|name| std::env::var_os(name).is_none()) {
        DESKTOP.get_or_init(|| resolver);
    }
}

pub(crate) fn of_desktop() -> Option<Proxy> {
    DESKTOP.get().map(|resolver| Proxy::custom(|url| resolver(url.as_str())))
}
