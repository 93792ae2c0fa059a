//! The real server, on loopback, with a copy of the sample deployment that belongs to one test.

use std::{
    fs::{self, File},
    net::{Ipv4Addr, SocketAddr},
    path::Path,
    time::Duration,
};

use campuscore_client::Client;
use campuscore_server::sample::Sample;
use campuscore_shared::{Problem, Secret, auth::Credentials, desktop::Persona, endpoint::Endpoint};
use serde::de::DeserializeOwned;
use tempfile::TempDir;
use tokio::runtime::Runtime;

const ANY_PORT: (Ipv4Addr, u16) = (Ipv4Addr::LOCALHOST, 0);
/// The sample's history is laid out from the moment when it is built.
const FRESH: Duration = Duration::from_secs(3600);

pub struct Deployment {
    running: Option<(Sample, Runtime)>,
    pub url: String,
    folder: TempDir,
}

impl Deployment {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        copy_sample_to(folder.path());
        Self::start_in(folder)
    }

    /// Builds a sample of its own, which is slow. Copies share their keys, and so the id that support tokens name.
    pub fn start_with_own_id() -> Self {
        Self::start_in(tempfile::tempdir().unwrap())
    }

    fn start_in(folder: TempDir) -> Self {
        let running = serve(folder.path(), ANY_PORT.into());
        Self { url: running.0.url(), running: Some(running), folder }
    }

    /// Stops the server, and closes every connection to it.
    pub fn stop(&mut self) {
        if let Some((sample, runtime)) = self.running.take() {
            runtime.block_on(sample.stop());
        }
    }

    /// Serves the same data at the same address again.
    pub fn resume(&mut self) {
        self.running = Some(serve(self.folder.path(), self.address()));
    }

    pub fn address(&self) -> SocketAddr {
        self.url.trim_start_matches("http://").parse().unwrap()
    }

    pub fn credentials(&self, persona: Persona) -> Credentials {
        self.running().0.credentials(persona)
    }

    /// The token of a sample tenant's `admin`, `campus_admin`, `registrar`, `student` or `service`.
    pub fn token(&self, tenant: &str, who: &str) -> Secret {
        self.running().0.ready().tenants[tenant][who].clone()
    }

    pub fn superuser(&self) -> Secret {
        self.running().0.ready().superusers[0].clone()
    }

    pub fn second_superuser(&self) -> Secret {
        self.running().0.ready().superusers[1].clone()
    }

    /// Calls the API as the tenant's admin: to set a scene, or to see what the program under test really did.
    #[track_caller]
    pub fn admin<E: Endpoint<Reply: DeserializeOwned>>(&self, tenant: &str, endpoint: E) -> E::Reply {
        self.call(self.token(tenant, "admin"), tenant, endpoint).unwrap()
    }

    pub fn call<E: Endpoint<Reply: DeserializeOwned>>(
        &self,
        token: Secret,
        tenant: &str,
        endpoint: E,
    ) -> Result<E::Reply, Problem> {
        self.running().1.block_on(Client::new(&self.url, None)?.with_token(token).in_tenant(tenant).call(endpoint))
    }

    fn running(&self) -> &(Sample, Runtime) {
        self.running.as_ref().unwrap_or_else(|| panic!("the server is stopped"))
    }
}

impl Drop for Deployment {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Building the sample is slow, so each test program builds it once, beside itself, and tests take copies.
pub fn copy_sample_to(folder: &Path) {
    let program = std::env::current_exe().unwrap();
    let (original, marker) = (program.with_extension("sample"), program.with_extension("sample-built"));
    let lock = File::create(program.with_extension("sample-lock")).unwrap();
    lock.lock().unwrap();
    let age = |path: &Path| path.metadata().ok()?.modified().ok()?.elapsed().ok();
    if age(&marker).is_none_or(|built| built > FRESH || Some(built) > age(&program)) {
        fs::remove_file(&marker).ok();
        fs::remove_dir_all(&original).ok();
        let (sample, runtime) = serve(&original, ANY_PORT.into());
        runtime.block_on(sample.stop());
        File::create(&marker).unwrap();
    }
    fs::create_dir_all(folder).unwrap();
    for entry in fs::read_dir(&original).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.join(entry.file_name())).unwrap();
    }
}

fn serve(folder: &Path, listen: SocketAddr) -> (Sample, Runtime) {
    let runtime = Runtime::new().unwrap();
    (runtime.block_on(Sample::start(folder, listen)).unwrap(), runtime)
}
