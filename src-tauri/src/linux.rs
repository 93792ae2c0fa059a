//! What only Linux desktops need.

use std::{env, path::Path};

use gio::prelude::ProxyResolverExt;

const NO_DMABUF: &str = "WEBKIT_DISABLE_DMABUF_RENDERER";

/// Call it first, while the process has one thread.
pub fn prepare() -> anyhow::Result<()> {
    anyhow::ensure!(
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| env::var_os(name).is_some()),
        "The console needs a desktop, and DISPLAY is not set. From a shell alone, use campusctl."
    );
    // On NVIDIA's driver, WebKitGTK's usual renderer leaves the window blank.
    let has_nvidia = Path::new("/proc/driver/nvidia").exists()
        || env::var_os("__GLX_VENDOR_LIBRARY_NAME").is_some_and(|vendor| vendor == "nvidia");
    if has_nvidia && env::var_os(NO_DMABUF).is_none() {
        // SAFETY: no other thread exists yet to read the environment.
        #[allow(unsafe_code)]
        unsafe {
            env::set_var(NO_DMABUF, "1");
        }
    }
    campuscore_client::use_desktop_proxy(desktop_proxy);
    Ok(())
}

/// GIO knows the settings of GNOME and KDE, automatic configuration included.
fn desktop_proxy(url: &str) -> Option<String> {
    let proxies = gio::ProxyResolver::default().lookup(url, gio::Cancellable::NONE).ok()?;
    proxies.first().map(ToString::to_string).filter(|proxy| proxy.starts_with("http"))
}
