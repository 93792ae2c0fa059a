//! What an endpoint is. [`crate::api`] declares each one; router, client, IPC bridge and OpenAPI follow from that.

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{Action, ErrorCode, Problem, impact::WriteOptions};

pub const TENANT_PREFIX: &str = "/api/v1/tenants/{tenant}";
/// The header that makes a write safe to send again.
pub const IDEMPOTENCY_KEY: &str = "idempotency-key";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Get,
    Post,
    Put,
    Patch,
    Delete,
}

impl Method {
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
    Needs(Action),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Reads,
    /// Takes [`WriteOptions`], and leaves an audit event.
    Writes,
}

#[derive(Debug)]
pub struct Meta {
    pub name: &'static str,
    pub summary: &'static str,
    pub method: Method,
    /// A leading `T` stands for [`TENANT_PREFIX`].
    pub path: &'static str,
    pub params: &'static [&'static str],
    pub effect: Effect,
    pub policy: Policy,
}

impl Meta {
    pub fn is_ofrep(&self) -> bool {
        self.path.starts_with("/ofrep/")
    }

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

/// A request body.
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
    pub tenant: Option<String>,
    /// The values of [`Meta::params`], in order and unescaped.
    pub params: Vec<String>,
    /// URL-encoded.
    pub query: String,
    pub content: Content,
    pub if_match: Option<String>,
}

impl Request {
    pub fn add_query(&mut self, query: &impl Serialize) {
        let more = serde_urlencoded::to_string(query).unwrap_or_default();
        if !self.query.is_empty() && !more.is_empty() {
            self.query.push('&');
        }
        self.query.push_str(&more);
    }

    pub fn is_dry_run(&self) -> bool {
        self.query.split('&').any(|pair| pair == "dry_run=true")
    }

    pub fn with_options(mut self, options: &WriteOptions) -> Self {
        self.add_query(options);
        self
    }
}

pub fn parse_query<T: DeserializeOwned>(query: &str) -> Result<T, Problem> {
    serde_urlencoded::from_str(query)
        .map_err(|error| Problem::of(ErrorCode::InvalidQuery, format!("The query does not fit this route: {error}.")))
}

pub trait Endpoint: Sized + Send + 'static {
    const META: &'static Meta;
    /// `()` for an endpoint that is not a list, as `Query` and `Body` are where there is none.
    type List: 'static;
    type Query: 'static;
    type Body: 'static;
    type Reply: 'static;

    fn into_request(self) -> Request;
    fn from_parts(params: Vec<String>, query: &str, body: Vec<u8>) -> Result<Self, Problem>;
}

macro_rules! or_unit {
    () => {
        ()
    };
    ($type:ty) => {
        $type
    };
}

/// Declares every endpoint: a struct that holds its arguments, its [`Meta`], and `with_endpoints!`, which hands all
/// their names to another macro. The first token is a literal `$`, which a macro needs in order to define a macro.
macro_rules! endpoints {
    ($d:tt $(
        #[doc = $summary:literal]
        $name:ident: $method:ident $path:literal ($($param:ident),*)
            $(list($list:ty))? $(query($query:ty))? $(body($body:ty))? -> $reply:ty, $effect:ident, $policy:expr;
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
                type Body = or_unit!($($body)?);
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
                    Ok(Self {
                        $($param: params.next().unwrap_or_default(),)*
                        $(list: parse_query::<$list>(query)?,)?
                        $(query: parse_query::<$query>(query)?,)?
                        $(body: <$body as Body>::decode(body)?,)?
                    })
                }
            }
        )*

        pub const ALL: &[&Meta] = &[$($name::META),*];

        /// Calls `$callback!` with the names of all endpoints.
        #[macro_export]
        macro_rules! with_endpoints {
            ($d callback:ident) => { $d callback! { $($name)* } };
        }
    };
}
