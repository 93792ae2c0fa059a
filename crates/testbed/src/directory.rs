//! A throwaway OpenLDAP server on loopback, with a private authority. It sends at most 500 entries without paging.

use std::{
    fs,
    net::TcpStream,
    process::{Command, Stdio},
    sync::atomic::{AtomicU32, Ordering},
};

use campuscore_shared::{Secret, directory::LdapSettings};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tempfile::TempDir;

use crate::{Process, process::output_of, wait_until};

const SUFFIX: &str = "dc=example,dc=edu";
const PORTS: [u16; 2] = [10389, 10636];

static STARTED: AtomicU32 = AtomicU32::new(0);

pub struct Directory {
    server: Option<Process>,
    /// Each has a loopback address of its own, so that nothing takes its ports.
    host: String,
    folder: TempDir,
}

/// A new authority's certificate, and a certificate and key that it gives this host.
fn certificates(host: &str) -> [String; 3] {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, "Sample authority");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let own = CertificateParams::new([host.to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
    [authority.pem(), own.pem(), key.serialize_pem()]
}

impl Directory {
    pub const PASSWORD: &str = "the reader's password";
    /// An account whose answers are cut off after three entries.
    pub const LIMITED: &str = "cn=limited,dc=example,dc=edu";

    /// The certificate of an authority that has signed nothing here.
    pub fn other_authority() -> String {
        certificates("localhost")[0].clone()
    }

    pub fn dn(uid: &str) -> String {
        format!("uid={uid},ou=people,{SUFFIX}")
    }

    pub fn group_dn(name: &str) -> String {
        format!("cn={name},ou=groups,{SUFFIX}")
    }

    /// The LDIF of `UID@example.edu`.
    pub fn person(uid: &str, name: &str) -> String {
        let classes = "objectClass: inetOrgPerson\nobjectClass: shadowAccount";
        format!("dn: {}\n{classes}\nuid: {uid}\ncn: {name}\nsn: {name}\nmail: {uid}@example.edu\n\n", Self::dn(uid))
    }

    /// The LDIF of a group, whose members are DNs.
    pub fn group(name: &str, members: impl IntoIterator<Item = String>) -> String {
        let members: String = members.into_iter().map(|dn| format!("member: {dn}\n")).collect();
        format!("dn: {}\nobjectClass: groupOfNames\ncn: {name}\n{members}\n", Self::group_dn(name))
    }

    /// Serves these entries.
    pub fn start(entries: &str) -> Self {
        let [_, _, high, low] = std::process::id().to_be_bytes();
        let host = format!("127.{}.{high}.{low}", 2 + STARTED.fetch_add(1, Ordering::Relaxed) % 90);
        let mut directory = Self { server: None, host, folder: tempfile::tempdir().unwrap() };
        let write = |name: &str, text: &str| fs::write(directory.folder.path().join(name), text).unwrap();
        ["ca.pem", "own.pem", "key.pem"]
            .iter()
            .zip(certificates(&directory.host))
            .for_each(|(name, pem)| write(name, &pem));
        let schemas =
            ["core", "cosine", "inetorgperson", "nis"].map(|name| format!("include /etc/ldap/schema/{name}.schema\n"));
        let settings = format!(
            "modulepath /usr/lib/ldap\nmoduleload back_mdb\nTLSCertificateFile own.pem\nTLSCertificateKeyFile key.pem\n\
             sizelimit size.soft=500 size.hard=500 size.prtotal=unlimited\n\
             database mdb\nsuffix {SUFFIX}\ndirectory .\nmaxsize 2000000000\ndbnosync\nindex objectClass eq\n\
             rootdn cn=root,{SUFFIX}\nrootpw root\nlimits dn.exact={} size.prtotal=3\n\
             access to * by users read by anonymous auth\n",
            Self::LIMITED
        );
        write("slapd.conf", &(schemas.concat() + &settings));
        let units = ["people", "groups"]
            .map(|it| format!("dn: ou={it},{SUFFIX}\nobjectClass: organizationalUnit\nou: {it}\n\n"));
        let accounts = ["reader", "limited"].map(|it| {
            format!(
                "dn: cn={it},{SUFFIX}\nobjectClass: person\ncn: {it}\nsn: {it}\nuserPassword: {}\n\n",
                Self::PASSWORD
            )
        });
        let top = format!("dn: {SUFFIX}\nobjectClass: domain\ndc: example\n\n");
        write("entries.ldif", &[&top, &units.concat(), &accounts.concat(), entries].concat());
        // AppArmor keeps the installed program out of temporary folders.
        output_of(Command::new("cp").arg("/usr/sbin/slapd").arg(directory.folder.path()));
        output_of(directory.slapd(&["-T", "add", "-q", "-l", "entries.ldif"]).stdin(Stdio::null()));
        let addresses = format!("{} {}", directory.url("ldap"), directory.url("ldaps"));
        directory.server = Some(Process::start(directory.slapd(&["-d", "0", "-h", &addresses]).stderr(Stdio::null())));
        wait_until("slapd to listen", || {
            PORTS.iter().all(|port| TcpStream::connect((directory.host.as_str(), *port)).is_ok())
        });
        directory
    }

    fn slapd(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(self.folder.path().join("slapd"));
        command.args(arguments).args(["-f", "slapd.conf"]).current_dir(self.folder.path());
        command
    }

    pub fn url(&self, scheme: &str) -> String {
        format!("{scheme}://{}:{}", self.host, PORTS[usize::from(scheme == "ldaps")])
    }

    /// All that is needed to read it over LDAPS.
    pub fn settings(&self) -> LdapSettings {
        LdapSettings {
            url: self.url("ldaps"),
            ca_certificate: fs::read_to_string(self.folder.path().join("ca.pem")).unwrap(),
            bind_dn: format!("cn=reader,{SUFFIX}"),
            bind_password: Some(Secret::new(Self::PASSWORD)),
            people_base: format!("ou=people,{SUFFIX}"),
            groups_base: format!("ou=groups,{SUFFIX}"),
            ..LdapSettings::default()
        }
    }

    /// Applies LDIF. An entry that has no `changetype` is added.
    pub fn change(&self, ldif: &str) {
        let file = self.folder.path().join("change.ldif");
        fs::write(&file, ldif).unwrap();
        let account = ["-x", "-a", "-D", &format!("cn=root,{SUFFIX}"), "-w", "root", "-H", &self.url("ldap"), "-f"];
        output_of(Command::new("ldapmodify").args(account).arg(file));
    }

    pub fn remove(&self, uids: impl IntoIterator<Item = impl AsRef<str>>) {
        self.change(
            &uids
                .into_iter()
                .map(|uid| format!("dn: {}\nchangetype: delete\n\n", Self::dn(uid.as_ref())))
                .collect::<String>(),
        );
    }

    /// OpenLDAP's own client, set to read pages of 1,000 as [`Directory::settings`] would.
    pub fn ldapsearch(&self) -> Command {
        let mut command = Command::new("ldapsearch");
        command.args([
            "-x",
            "-D",
            &self.settings().bind_dn,
            "-w",
            Self::PASSWORD,
            "-H",
            &self.url("ldaps"),
            "-E",
            "pr=1000/noprompt",
        ]);
        command.env("LDAPTLS_CACERT", self.folder.path().join("ca.pem"));
        command
    }

    pub fn stop(&mut self) {
        self.server = None;
    }
}
