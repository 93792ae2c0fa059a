//! The OpenAPI document, made from the endpoint declarations.

use std::any::TypeId;

use campuscore_shared::{
    Problem,
    api::*,
    endpoint::{Download, Effect, Endpoint, LaterFields, Policy, Upload},
    impact::WriteOptions,
    with_endpoints, word_of,
};
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

#[derive(Default)]
struct Document {
    paths: Map<String, Value>,
    schemas: Map<String, Value>,
}

fn is<T: 'static, U: 'static>() -> bool {
    TypeId::of::<T>() == TypeId::of::<U>()
}

impl Document {
    /// The type's own schema. Those that it refers to join the components.
    fn inline<T: ToSchema>(&mut self) -> Value {
        let mut parts = Vec::new();
        T::schemas(&mut parts);
        self.schemas.extend(parts.into_iter().map(|(name, schema)| (name, json!(schema))));
        json!(T::schema())
    }

    fn query_parameters<T: ToSchema>(&mut self) -> Vec<Value> {
        let schema = self.inline::<T>();
        let fields = schema["properties"].as_object().into_iter().flatten();
        let parameter = |(name, field): (&String, &Value)| {
            // A parameter is left out, never null.
            let mut field = field["oneOf"]
                .as_array()
                .and_then(|it| it.iter().find(|it| it["type"] != "null"))
                .unwrap_or(field)
                .clone();
            if field["type"].is_array() {
                field["type"] = field["type"][0].clone();
            }
            json!({"name": name, "in": "query", "schema": field})
        };
        fields.map(parameter).collect()
    }

    fn content<T: ToSchema + 'static>(&mut self) -> Value {
        match is::<T, Upload>() || is::<T, Download>() {
            true => json!({"*/*": {"schema": {"type": "string", "format": "binary"}}}),
            false => json!({"application/json": {"schema": self.inline::<T>()}}),
        }
    }

    fn add<
        E: LaterFields<
                LaterBody: ToSchema,
                List: ToSchema,
                Query: ToSchema,
                AddedQuery: ToSchema,
                Body: ToSchema,
                AddedBody: ToSchema,
                Reply: ToSchema,
            >,
    >(
        &mut self,
    ) {
        let meta = E::META;
        let in_path = meta.in_tenant().then_some(&"tenant").into_iter().chain(meta.params);
        let mut parameters: Vec<Value> = in_path
            .map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}))
            .collect();
        parameters.extend(self.query_parameters::<E::List>());
        parameters.extend(self.query_parameters::<E::Query>());
        parameters.extend(self.query_parameters::<E::AddedQuery>());
        if meta.effect == Effect::Writes && meta.policy != Policy::SignsIn {
            let of_all = ["dry_run", "expect_impact", "impact_names", "impact_q", "If-Match", "Idempotency-Key"];
            let of_this: &[&str] = match meta.name {
                "UpdateMapping" | "DeleteMapping" | "ImportMappings" | "UndoEvent" => &["revoke_now"],
                "PutProvider" | "ApplyConfig" => &["revoke_now", "same_people"],
                "PutOidcClient" => &["same_people"],
                _ => &[],
            };
            let names = of_all.iter().chain(of_this);
            parameters.extend(names.map(|name| json!({"$ref": format!("#/components/parameters/{name}")})));
        }
        let (policy, security) = match meta.policy {
            Policy::Public | Policy::SignsIn => ("public".to_owned(), json!([])),
            Policy::Own => ("signed_in".to_owned(), json!([{"bearer": []}])),
            Policy::Needs(action) => (word_of(&action), json!([{"bearer": []}])),
        };
        let mut operation = json!({
            "operationId": meta.name,
            "summary": meta.summary,
            "x-policy": policy,
            "security": security,
            "parameters": parameters,
            "responses": {
                "200": {"description": "Done.", "content": self.content::<E::Reply>()},
                "default": {"$ref": "#/components/responses/Problem"},
            },
        });
        if meta.is_ofrep() {
            let schema = json!({"type": "object", "required": ["errorCode", "errorDetails"]});
            let content = json!({"application/json": {"schema": schema}});
            operation["responses"]["default"] = json!({"description": "An OFREP error.", "content": content});
        }
        if meta.name == GetContext::META.name {
            operation["responses"]["304"] = json!({"description": "The context still has the ETag in If-None-Match."});
        }
        if meta.name == EvaluateFlags::META.name {
            operation["responses"]["304"] = json!({"description": "The flags still have the ETag in If-None-Match."});
        }
        if !is::<E::Body, ()>() {
            operation["requestBody"] = json!({"required": true, "content": self.content::<E::Body>()});
        }
        for mut schema in [self.inline::<E::AddedBody>(), self.inline::<E::LaterBody>()] {
            if let Value::Object(added) = schema["properties"].take()
                && let Some(fields) = operation.pointer_mut("/requestBody/content/application~1json/schema/properties")
            {
                added.into_iter().for_each(|(name, field)| fields[name] = field);
            }
        }
        if let Some(scope) = meta.key_scope() {
            operation["x-key-scope"] = word_of(&scope).into();
        }
        self.paths.entry(meta.template()).or_insert(json!({}))[meta.method.as_str().to_lowercase()] = operation;
    }
}

pub fn document() -> Value {
    let mut document = Document::default();
    macro_rules! add_all {
        ($($endpoint:ident)*) => { $(document.add::<$endpoint>();)* };
    }
    with_endpoints!(add_all);
    let mut shared = document.query_parameters::<WriteOptions>();
    shared.push(json!({"name": "If-Match", "in": "header", "schema": {"type": "string"}}));
    shared.push(json!({"name": "Idempotency-Key", "in": "header", "schema": {"type": "string"}}));
    let name = |parameter: &Value| parameter["name"].as_str().unwrap_or_default().to_owned();
    let shared: Map<_, _> = shared.into_iter().map(|parameter| (name(&parameter), parameter)).collect();
    let problem = json!({"application/problem+json": {"schema": document.inline::<Problem>()}});
    json!({
        "openapi": "3.1.0",
        "info": {"title": "CampusCore admin API", "version": env!("CARGO_PKG_VERSION")},
        "paths": document.paths,
        "components": {
            "schemas": document.schemas,
            "parameters": shared,
            "responses": {"Problem": {"description": "Refused, or failed.", "content": problem}},
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
        },
    })
}
