//! What the webview may ask of the desktop core. No answer here holds a sign-in token.
//!
//! Each type is the Tauri command of its [`Command::NAME`], takes itself as the argument `input`, and fails with a
//! [`crate::Problem`].

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    Secret, Timestamp,
    archive::{ArchiveInfo, Columns, Continuity, HistoryQuestion},
    auth::{Acceptance, Credentials, Health, Me},
    endpoint::Request,
    reviews::ReportFormat,
    sso::SsoProof,
};

pub trait Command: Serialize + DeserializeOwned {
    const NAME: &'static str;
    type Reply: Serialize + DeserializeOwned;
}

macro_rules! commands {
    ($($(#[$doc:meta])* $name:ident = $command:literal { $($field:ident: $type:ty),* } -> $reply:ty;)*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Serialize, Deserialize)]
            pub struct $name { $(pub $field: $type),* }

            impl Command for $name {
                const NAME: &'static str = $command;
                type Reply = $reply;
            }
        )*
    };
}

commands! {
    /// What the console needs to draw its first screen.
    GetDesktop = "get_desktop" {} -> Desktop;
    /// Keeps the preferences, and puts them into effect.
    SavePreferences = "save_preferences" { preferences: Preferences } -> ();
    /// Keeps the route's fragment for the next launch.
    RememberPlace = "remember_place" { place: String } -> ();
    /// Logs why the page has stopped.
    ReportCrash = "report_crash" { cause: String } -> ();
    /// Signs out of every connection.
    Lock = "lock" {} -> ();
    /// Adds a connection, or edits the one with this id. Changing its URL or CA file signs it out.
    SaveConnection = "save_connection" { id: Option<String>, name: String, url: String, ca_file: Option<String> }
        -> Connection;
    /// Asks a server who it is, before a connection to it is saved.
    TestConnection = "test_connection" { url: String, ca_file: Option<String> } -> Health;
    /// Signs out, then forgets the connection.
    RemoveConnection = "remove_connection" { connection: String } -> ();
    /// Saves the connections' names and addresses where the user chooses, and answers with the path.
    ExportConnections = "export_connections" {} -> Option<String>;
    /// Adds the connections in a file that the user chooses. `None` when the dialog is dismissed.
    ImportConnections = "import_connections" {} -> Option<ImportedConnections>;
    /// The one connection whose server has this [`Health::id`].
    FindDeployment = "find_deployment" { id: String } -> String;
    /// Makes this the connection that the next launch opens.
    UseConnection = "use_connection" { connection: String } -> ();
    /// With `remember`, the token goes to the keychain; without, it lasts for this run only.
    SignIn = "sign_in" { connection: String, proof: Proof, remember: bool } -> Me;
    /// Opens a provider's page in the system's browser, and waits for it to come back. `None` when cancelled.
    OpenBrowser = "open_browser" { connection: String, tenant: Option<String>, provider: String } -> Option<SsoProof>;
    /// Ends the wait for the browser.
    CancelBrowser = "cancel_browser" {} -> ();
    /// Removes the keychain entry and ends the sign-in on the server.
    SignOut = "sign_out" { connection: String } -> ();
    /// Starts the sample deployment if it is not running, and signs in to it as this persona.
    ExploreSample = "explore_sample" { persona: Persona } -> Connection;
    /// Calls an endpoint, and answers with its JSON text. With `upload`, the body is that picked file.
    CallApi = "call_api" { connection: String, request: Request, upload: Option<u32> } -> String;
    /// Passes a server's news on as [`SERVER_NEWS`], in place of any that it followed before.
    FollowNews = "follow_news" { follower: String, connection: String, tenant: Option<String> } -> ();
    /// Stops that, unless another follower has taken over.
    StopNews = "stop_news" { follower: String } -> ();
    /// Shows the native dialog for opening a file. `None` when it is dismissed.
    PickFile = "pick_file" { title: String, extensions: Vec<String> } -> Option<PickedFile>;
    /// Shows the native dialog for saving, streams the endpoint's answer there, and answers with the path.
    SaveDownload = "save_download" { connection: String, request: Request, file_name: String } -> Option<String>;
    /// Stops an upload or a download, unless it is past cancelling. Its command then fails with [`CANCELLED`].
    CancelTransfer = "cancel_transfer" { id: u32 } -> ();
    /// Verifies and indexes an audit file, which takes the place of any that is open.
    OpenArchive = "open_archive" { source: ArchiveSource } -> OpenedArchive;
    CloseArchive = "close_archive" {} -> ();
    /// As [`CallApi`], answered from the open file as things stood at `moment`, or else at its end.
    AskArchive = "ask_archive" { archive: u32, request: Request, moment: Option<Timestamp> } -> String;
    /// As [`SaveDownload`] of `ExtractAudit`, from the open file.
    SaveExtract = "save_extract" { archive: u32, request: Request, file_name: String } -> Option<String>;
    /// Asks where to save the open file's answer to a question, saves it, and answers with the path.
    SaveAnswer = "save_answer" { archive: u32, question: HistoryQuestion, format: ReportFormat, file_name: String }
        -> Option<String>;
    /// Holds the open file against a key that the user was given. Fails if another key signed it.
    TrustKey = "trust_key" { archive: u32, key: String } -> OpenedArchive;
    UseColumns = "use_columns" { archive: u32, columns: Columns } -> OpenedArchive;
    /// Holds a tenant's log against what is remembered of it. Without `afresh`, a verdict of this run will do.
    CheckLog = "check_log" { connection: String, tenant: String, afresh: bool } -> LogVerdict;
    /// Remembers the log as it was at the last check, whatever the verdict was.
    AcceptLog = "accept_log" { connection: String, tenant: String } -> ();
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Desktop {
    pub version: String,
    /// Saved connections, and the sample one once it runs.
    pub connections: Vec<Connection>,
    /// The connection to open at once.
    pub last_used: Option<String>,
    /// Where the last run ended, as the route's fragment.
    pub last_place: Option<String>,
    pub preferences: Preferences,
    /// Set by `--demo`.
    pub start_in_sample: bool,
    /// Whether an audit file was given as the argument.
    pub start_with_file: bool,
    /// Something to tell the user, such as a connections file that could not be read.
    pub warning: Option<String>,
}

/// The zoom levels on offer, in percent.
pub const ZOOMS: [u32; 7] = [80, 90, 100, 110, 125, 150, 200];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    /// In percent.
    pub zoom: u32,
    /// 0 is never.
    pub lock_after_minutes: u32,
}

impl Default for Preferences {
    fn default() -> Self {
        Self { zoom: 100, lock_after_minutes: 0 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Connection {
    pub id: String,
    pub name: String,
    pub url: String,
    pub ca_file: Option<String>,
    /// Who last signed in, to fill in the form.
    pub email: Option<String>,
    /// Set on the sample connection only, which is never saved.
    pub persona: Option<Persona>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ImportedConnections {
    pub added: u64,
    /// Those whose address was saved already.
    pub known: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Proof {
    Password(Credentials),
    Invitation(Acceptance),
    Sso(SsoProof),
}

impl Proof {
    /// The same proof, with the code that an `mfa_required` refusal asked for.
    pub fn with_code(mut self, given: Secret) -> Self {
        let (Self::Password(Credentials { code, .. })
        | Self::Invitation(Acceptance { code, .. })
        | Self::Sso(SsoProof { code, .. })) = &mut self;
        *code = Some(given);
        self
    }
}

#[apply(word)]
pub enum Persona {
    Superuser,
    InstitutionAdmin,
    CampusAdmin,
    Registrar,
}

/// A file that the user chose or dropped. The core reads only files that it has handed out a handle for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PickedFile {
    pub handle: u32,
    pub name: String,
    pub path: String,
    pub bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ArchiveSource {
    /// The handle of a [`PickedFile`].
    Picked(u32),
    Argument,
    /// A fresh export, which is never left on disk.
    Live {
        connection: String,
        tenant: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OpenedArchive {
    pub id: u32,
    pub name: String,
    pub info: ArchiveInfo,
}

/// Two questions that only a file answers, as [`Request::endpoint`]. Each takes a `ListQuery` and a [`Span`], and
/// this one also a `ComparisonFilter`.
pub const LIST_MOVEMENTS: &str = "ListMovements";
/// Its parameter is a folder's key.
pub const LIST_SPELLS: &str = "ListSpells";

/// From one moment to another, both included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub from: Timestamp,
    pub to: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogVerdict {
    pub continuity: Continuity,
    pub found: LogMark,
    pub remembered: Option<LogMark>,
}

/// A log's key and length.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LogMark {
    pub key: String,
    pub fingerprint: String,
    pub events: u64,
}

/// The code of a transfer that the user stopped.
pub const CANCELLED: &str = crate::ErrorCode::Cancelled.as_str();
/// The DOM event on `window` whose `detail` is a [`FileNews`] as JSON text.
pub const FILE_NEWS: &str = "file-news";

/// The DOM event on `window` whose `detail` is a [`ServerNews`] as JSON text.
pub const SERVER_NEWS: &str = "server-news";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ServerNews {
    pub follower: String,
    /// True if the stream brought this. False if the stream has ended, so that the page must ask for itself.
    pub is_live: bool,
}

/// The DOM event on `window` whose `detail` is a [`DesktopAction`] as JSON text.
pub const DESKTOP_ACTION: &str = "desktop-action";

/// What the user asked for outside the page: in the menu, or by launching the console again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum DesktopAction {
    ChooseAuditFile,
    /// The handle of a [`PickedFile`].
    OpenAuditFile(u32),
    ExploreSample,
    Connections,
    Preferences,
    Lock,
    JumpTo,
    Back,
    Forward,
    Reload,
    ZoomIn,
    ZoomOut,
    ActualSize,
}

/// What the core tells the page of files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FileNews {
    /// Whether files are being held over the window.
    Hovering(bool),
    Dropped(Vec<PickedFile>),
    Progress(Transfer),
    /// The transfer with this id is over, for better or worse.
    Ended(u32),
}

/// An upload or a download that is under way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transfer {
    pub id: u32,
    pub name: String,
    pub bytes: u64,
    /// The size of an upload. That of a download is not known beforehand.
    pub total: Option<u64>,
    /// False once the server has all of a file that it is to save.
    pub can_cancel: bool,
    /// An audit file that is being verified on this computer. `total` is its size.
    pub opens: bool,
}
