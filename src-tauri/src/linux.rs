//! What only Linux desktops need.

use std::{env, path::Path};

use gio::prelude::ProxyResolverExt;

/// On NVIDIA's driver, WebKitGTK's usual renderer leaves the window blank.
const FOR_NVIDIA: (&str, &str) = ("WEBKIT_DISABLE_DMABUF_RENDERER", "1");
/// On a busy machine, WebKitGTK 2.50 has run the page's WebAssembly wrongly: safe code failed a check that it had passed
/// a line before. These make it compile each function once, and on the page's own thread, so that nothing races.
const FOR_THE_ENGINE: [(&str, &str); 2] = [("JSC_useConcurrentJIT", "0"), ("JSC_useOMGJIT", "0")];

/// Call it first, while the process has one thread.
pub fn prepare() -> anyhow::Result<()> {
    anyhow::ensure!(
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| env::var_os(name).is_some()),
        "The console needs a desktop, and DISPLAY is not set. From a shell alone, use campusctl."
    );
    let has_nvidia = Path::new("/proc/driver/nvidia").exists()
        || env::var_os("__GLX_VENDOR_LIBRARY_NAME").is_some_and(|vendor| vendor == "nvidia");
    let workarounds = FOR_THE_ENGINE.into_iter().chain(has_nvidia.then_some(FOR_NVIDIA));
    for (name, value) in workarounds.filter(|(name, _)| env::var_os(name).is_none()) {
        // SAFETY: no other thread exists yet to read the environment.
        #[allow(unsafe_code)]
        unsafe {
            env::set_var(name, value);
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
