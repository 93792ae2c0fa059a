//! What an endpoint is, and how one is declared.
//!
//! # Declaring an endpoint
//!
//! [`crate::api`] declares each one in its call of `endpoints!`:
//!
//! ```text
//! /// The campuses within the caller's reach.
//! ListCampuses: Get "T/campuses" () list(ListQuery) -> Page<Campus>, Reads, Needs(ReadPeople);
//! /// Rename a campus.
//! UpdateCampus: Patch "T/campuses/{slug}" (slug) body(CampusPatch) -> Saved<Campus>, Writes, Needs(Configure);
//! ```
//!
//! The parts come in this order. Only `list`, `query`, `body` and their additions may be left out.
//!
//! | Part | Meaning |
//! |---|---|
//! | `/// Rename a campus.` | The summary in the OpenAPI document. It must be exactly one line |
//! | `UpdateCampus:` | The name of the generated struct. Logs, metrics and the IPC bridge know the endpoint by it |
//! | `Patch` | A [`Method`] |
//! | `"T/campuses/{slug}"` | The path. A leading `T` stands for [`TENANT_PREFIX`]; any other path is written in full |
//! | `(slug)` | The path's parameters other than the tenant, in the path's order, or `()`. The server fills them by position |
//! | `list(ListQuery)` | The query parameters that page, search and sort a list |
//! | `query(Type)` | Any other query parameters, such as a list's filters, as one flat struct |
//! | `added_query(Type)` | Parameters that came after the endpoint was released. No struct gains a field, so programs that build them still compile. Send the parameters with [`WithQuery`] |
//! | `body(CampusPatch)` | The JSON body, or [`Upload`] for a file |
//! | `added_body(Type)` | Fields of the body that came after it was released, for the same reason. Send them with [`WithFields`] |
//! | `later_body(Type)` | Fields that came after that type was released in its turn. Send them with [`WithLaterFields`] |
//! | `-> Saved<Campus>` | The answer: [`Page`](crate::Page) for a list, [`Saved`](crate::Saved) for a write, [`Download`] for a file, or any wire type |
//! | `Writes` | An [`Effect`]. It does not follow from the method: a `Post` that only asks a question `Reads` |
//! | `Needs(Configure)` | A [`Policy`], which the server checks before it reads the body |
//!
//! # What is generated
//!
//! Each declaration becomes a struct of the endpoint's arguments, which implements [`Endpoint`]. It has a `String` for
//! each parameter of the path, and a field `list`, `query` or `body` for each of those that is declared:
//!
//! ```text
//! pub struct UpdateCampus { pub slug: String, pub body: CampusPatch }
//! ```
//!
//! The tenant, the token, `If-Match` and [`WriteOptions`] are not among its fields. The client adds them.
//!
//! All declarations together become [`api::ALL`](crate::api::ALL), in which the client and the IPC bridge look up a
//! [`Request`], and [`with_endpoints!`](crate::with_endpoints), from which the server builds its router and the OpenAPI
//! document. The handler is all that remains to be written, and the server does not compile without it.

use serde::{Deserialize, Serialize, de::DeserializeOwned};

pub use crate::added_fields::{LaterFields, WithFields, WithLaterFields};
use crate::{Action, ErrorCode, Problem, impact::WriteOptions, service_keys::KeyScope};

/// How the path of everything that belongs to one tenant begins.
pub const TENANT_PREFIX: &str = "/api/v1/tenants/{tenant}";
/// The header that makes a write safe to send again.
pub const IDEMPOTENCY_KEY: &str = "idempotency-key";

/// An HTTP method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Get,
    Post,
    Put,
    Patch,
    Delete,
}

impl Method {
    /// The method as HTTP writes it: `GET`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Get => "GET",
            Self::Post => "POST",
            Self::Put => "PUT",
            Self::Patch => "PATCH",
            Self::Delete => "DELETE",
        }
    }
}

/// Who may call an endpoint. A declaration without one does not compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// No sign-in.
    Public,
    /// No sign-in, and the answer holds a sign-in token, so the webview may not call it.
    SignsIn,
    /// Anyone signed in; the answer concerns the caller alone.
    Own,
    /// Someone signed in, or a service key, that has this capability. Whether their reach includes the object in
    /// question is checked later, on each read or change.
    Needs(Action),
}

/// Whether an endpoint changes anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Changes no access, and so takes no [`WriteOptions`].
    Reads,
    /// Takes [`WriteOptions`], and leaves an audit event.
    Writes,
}

/// What a declaration says, apart from its types.
#[derive(Debug)]
pub struct Meta {
    /// The name of the endpoint's struct: `UpdateCampus`.
    pub name: &'static str,
    /// The declaration's doc comment.
    pub summary: &'static str,
    pub method: Method,
    /// A leading `T` stands for [`TENANT_PREFIX`].
    pub path: &'static str,
    /// The names of the path's parameters, in order, without the tenant.
    pub params: &'static [&'static str],
    pub effect: Effect,
    pub policy: Policy,
}

impl Meta {
    /// Whether it belongs to OpenFeature's remote evaluation protocol, whose errors have a form of their own.
    pub fn is_ofrep(&self) -> bool {
        self.path.starts_with("/ofrep/")
    }

    /// Whether it belongs to AuthZEN, which has statuses and a header of its own.
    pub fn is_authzen(&self) -> bool {
        self.path.starts_with("/access/") || self.path.starts_with("/.well-known/authzen")
    }

    /// Whether it belongs to SCIM, whose errors have a form of their own.
    pub fn is_scim(&self) -> bool {
        self.path.starts_with("/scim/")
    }

    /// The scope with which a key may call it, though the key lacks the action that it needs.
    pub fn key_scope(&self) -> Option<KeyScope> {
        match self.name {
            "ImportPeople" | "ImportFolders" | "ReadRoster" => Some(KeyScope::Import),
            "ExportConfig" | "ApplyConfig" | "ImportMappings" => Some(KeyScope::Configure),
            "SyncRegistry" => Some(KeyScope::SyncRegistry),
            "ListGroups" | "GetGroup" | "CreateGroup" | "PutGroup" | "DeleteGroup" | "AddMember" | "RemoveMember"
            | "AddRule" | "RemoveRule" => Some(KeyScope::ManageGroups),
            _ => None,
        }
    }

    /// Whether its path names a tenant.
    pub fn in_tenant(&self) -> bool {
        self.path.starts_with('T')
    }

    /// The name as a phrase: "list people".
    pub fn in_words(&self) -> String {
        let spaced =
            self.name.chars().flat_map(|c| c.is_uppercase().then_some(' ').into_iter().chain(c.to_lowercase()));
        spaced.skip(1).collect()
    }

    /// The whole path, with `{name}` for each parameter.
    pub fn template(&self) -> String {
        self.path.strip_prefix('T').map_or_else(|| self.path.to_owned(), |rest| format!("{TENANT_PREFIX}{rest}"))
    }
}

/// The bytes of a file, sent as they are.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema), schema(value_type = String, format = Binary))]
pub struct Upload(pub Vec<u8>);

/// Marks an answer that is a file, streamed.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Download;

/// A request's body: any type that serde can write as JSON, or an [`Upload`].
pub trait Body: Sized {
    fn encode(self) -> Content;
    fn decode(bytes: Vec<u8>) -> Result<Self, Problem>;
}

impl<T: Serialize + DeserializeOwned> Body for T {
    fn encode(self) -> Content {
        // Wire types have only string keys, so serialising them cannot fail.
        Content::Json(serde_json::to_string(&self).unwrap_or_default())
    }

    fn decode(bytes: Vec<u8>) -> Result<Self, Problem> {
        let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
        serde_json::from_slice(text).map_err(|error| {
            if error.is_data() {
                Problem::of(ErrorCode::InvalidBody, format!("The request does not fit this route: {error}."))
            } else {
                Problem::of(ErrorCode::MalformedJson, format!("The request is not JSON: {error}."))
            }
        })
    }
}

impl Body for Upload {
    fn encode(self) -> Content {
        Content::File(self.0)
    }

    fn decode(bytes: Vec<u8>) -> Result<Self, Problem> {
        Ok(Self(bytes))
    }
}

/// A request's body, encoded.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Content {
    #[default]
    Empty,
    Json(String),
    File(Vec<u8>),
}

/// A call to a declared endpoint, with its types erased. This is what crosses the IPC bridge.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// [`Meta::name`].
    pub endpoint: String,
    /// The tenant's slug. `None` leaves the choice to the client that sends it.
    pub tenant: Option<String>,
    /// The values of [`Meta::params`], in order and unescaped.
    pub params: Vec<String>,
    /// URL-encoded.
    pub query: String,
    pub content: Content,
    /// The ETag that the object must still have for a write to apply.
    pub if_match: Option<String>,
}

impl Request {
    /// Appends the fields of a flat struct to the query. Those that are `None` are left out.
    pub fn add_query(&mut self, query: &impl Serialize) {
        let more = serde_urlencoded::to_string(query).unwrap_or_default();
        if !self.query.is_empty() && !more.is_empty() {
            self.query.push('&');
        }
        self.query.push_str(&more);
    }

    /// Whether the query asks for a preview, which changes nothing.
    pub fn is_dry_run(&self) -> bool {
        self.query.split('&').any(|pair| pair == "dry_run=true")
    }

    /// Appends a write's options to the query.
    pub fn with_options(mut self, options: &WriteOptions) -> Self {
        self.add_query(options);
        self
    }
}

/// Reads a URL-encoded query. One that does not fit fails with `invalid_query`.
pub fn parse_query<T: DeserializeOwned>(query: &str) -> Result<T, Problem> {
    serde_urlencoded::from_str(query)
        .map_err(|error| Problem::of(ErrorCode::InvalidQuery, format!("The query does not fit this route: {error}.")))
}

/// The arguments of a call to one endpoint. `endpoints!` implements this for each.
pub trait Endpoint: Sized + Send + 'static {
    /// Its method, path, effect and policy.
    const META: &'static Meta;
    /// The type in `list(…)`, or `()` if none is declared.
    type List: 'static;
    /// The type in `query(…)`, or `()` if none is declared.
    type Query: 'static;
    /// The type in `added_query(…)`, or `()` if none is declared.
    type AddedQuery: 'static;
    /// The type in `body(…)`, or `()` if none is declared.
    type Body: 'static;
    /// The type in `added_body(…)`, or `()` if none is declared. It must write all of its fields, even when they are `None`.
    type AddedBody: 'static;
    /// What it answers with when it succeeds.
    type Reply: 'static;

    /// The client's side: encodes the arguments.
    fn into_request(self) -> Request;
    /// The server's side: decodes the arguments. `params` are the values of [`Meta::params`], in order.
    fn from_parts(params: Vec<String>, query: &str, body: Vec<u8>) -> Result<Self, Problem>;
}

/// A call together with the parameters in its endpoint's `added_query(…)`.
pub struct WithQuery<E: Endpoint>(pub E, pub E::AddedQuery);

impl<E: Endpoint<AddedQuery: Serialize + DeserializeOwned + Send>> Endpoint for WithQuery<E> {
    const META: &'static Meta = E::META;
    type List = E::List;
    type Query = E::Query;
    type AddedQuery = E::AddedQuery;
    type Body = E::Body;
    type AddedBody = E::AddedBody;
    type Reply = E::Reply;

    fn into_request(self) -> Request {
        let mut request = self.0.into_request();
        request.add_query(&self.1);
        request
    }

    fn from_parts(params: Vec<String>, query: &str, body: Vec<u8>) -> Result<Self, Problem> {
        Ok(Self(E::from_parts(params, query, body)?, parse_query(query)?))
    }
}

/// The given type, or `()` if none is given.
macro_rules! or_unit {
    () => {
        ()
    };
    ($type:ty) => {
        $type
    };
}

/// Declares every endpoint, in the syntax that the top of this file explains. The first token is a literal `$`, which a
/// macro needs in order to define a macro.
macro_rules! endpoints {
    ($d:tt $(
        #[doc = $summary:literal]
        $name:ident: $method:ident $path:literal ($($param:ident),*)
            $(list($list:ty))? $(query($query:ty))? $(added_query($added_query:ty))? $(body($body:ty))? $(added_body($added_body:ty))?
            $(later_body($later_body:ty))?
            -> $reply:ty, $effect:ident, $policy:expr;
    )*) => {
        $(
            #[doc = $summary]
            #[derive(Clone, Debug)]
            pub struct $name {
                $(pub $param: String,)*
                $(pub list: $list,)?
                $(pub query: $query,)?
                $(pub body: $body,)?
            }

            impl LaterFields for $name {
                type LaterBody = or_unit!($($later_body)?);
            }

            impl Endpoint for $name {
                const META: &'static Meta = &Meta {
                    name: stringify!($name),
                    summary: $summary.trim_ascii(),
                    method: Method::$method,
                    path: $path,
                    params: &[$(stringify!($param)),*],
                    effect: Effect::$effect,
                    policy: $policy,
                };
                type List = or_unit!($($list)?);
                type Query = or_unit!($($query)?);
                type AddedQuery = or_unit!($($added_query)?);
                type Body = or_unit!($($body)?);
                type AddedBody = or_unit!($($added_body)?);
                type Reply = $reply;

                #[allow(unused_mut)]
                fn into_request(self) -> Request {
                    let mut request = Request {
                        endpoint: Self::META.name.to_owned(),
                        params: vec![$(self.$param),*],
                        $(content: <$body as Body>::encode(self.body),)?
                        ..Request::default()
                    };
                    $(request.add_query(&self.list as &$list);)?
                    $(request.add_query(&self.query as &$query);)?
                    request
                }

                #[allow(unused_mut, unused_variables)]
                fn from_parts(params: Vec<String>, query: &str, body: Vec<u8>) -> Result<Self, Problem> {
                    let mut params = params.into_iter();
                    $(let body = crate::added_fields::without::<$added_body>(body)?;)?
                    $(let body = crate::added_fields::without::<$later_body>(body)?;)?
                    Ok(Self {
                        $($param: params.next().unwrap_or_default(),)*
                        $(list: parse_query::<$list>(query)?,)?
                        $(query: parse_query::<$query>(query)?,)?
                        $(body: <$body as Body>::decode(body)?,)?
                    })
                }
            }
        )*

        /// Every endpoint, in the order of declaration.
        pub const ALL: &[&Meta] = &[$($name::META),*];

        /// Calls `$callback!` once, with the names of all endpoints and no commas between them.
        #[macro_export]
        macro_rules! with_endpoints {
            ($d callback:ident) => { $d callback! { $($name)* } };
        }
    };
}
