// Usage: node provider.js SCENE_FILE CLIENT_SECRET. Prints the issuer when it is ready.
import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import Provider from "oidc-provider";

/**
 * Read afresh for each request, so that a test can change it.
 * @typedef {object} Scene
 * @property {import("oidc-provider").AccountClaims} claims Of the person who is at the browser.
 * @property {number} signingKey Each number is a key of its own.
 * @property {number} publishedKey
 * @property {boolean} userinfoOnly Leave all but `sub` out of the ID token.
 * @property {string} userinfoSubject Unless empty, makes userinfo answer for someone else.
 * @property {Record<string, unknown>} userinfoClaims Unless empty, makes userinfo answer with these too.
 * @property {number} userinfoStatus Unless 0, makes userinfo fail with this.
 * @property {string} acr How the person is said to have signed in, if the client asks.
 */

const [sceneFile, secret] = process.argv.slice(2);
/** @returns {Scene} */
const scene = () => JSON.parse(readFileSync(sceneFile, "utf8"));
/** @type {Map<string, Provider>} */
const providers = new Map();
let issuer = "";

/** @param {number} key @returns {Provider} */
function providerWith(key) {
  const { userinfoOnly } = scene();
  const name = `${key}-${userinfoOnly}`;
  const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  const provider = providers.get(name) ?? new Provider(issuer, {
    clients: [{
      client_id: "console",
      client_secret: secret,
      application_type: "native",
      redirect_uris: ["http://127.0.0.1:47615/callback"],
    }, {
      // The Django package's test site. A native client may come back to any port of loopback.
      client_id: "django",
      client_secret: secret,
      application_type: "native",
      redirect_uris: ["http://127.0.0.1/accounts/oidc/campus/login/callback/"],
    }],
    jwks: { keys: [{ ...newKey(), kid: name }] },
    claims: { openid: ["sub"], email: ["email", "xms_edov"], profile: ["name", "groups"] },
    acrValues: ["https://refeds.org/profile/mfa", "password"],
    conformIdTokenClaims: userinfoOnly,
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    findAccount: (_, accountId) => ({ accountId, claims: () => scene().claims }),
  });
  providers.set(name, provider);
  return provider;
}

const server = createServer(async (request, response) => {
  const { claims, signingKey, publishedKey, userinfoSubject, userinfoClaims, userinfoStatus, acr } = scene();
  const provider = providerWith(request.url === "/jwks" ? publishedKey : signingKey);
  if (request.url === "/me" && userinfoStatus) {
    response.writeHead(userinfoStatus).end();
  } else if (request.url === "/me" && (userinfoSubject || Object.keys(userinfoClaims).length)) {
    const answer = { ...claims, ...userinfoClaims, sub: userinfoSubject || claims.sub };
    response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
  } else if (request.url?.startsWith("/interaction/")) {
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId: claims.sub, clientId: String(params.client_id) });
    grant.addOIDCScope("openid email profile");
    const result = { login: { accountId: claims.sub, acr }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, result);
  } else {
    await provider.callback()(request, response);
  }
});
server.listen(0, "127.0.0.1", () => {
  issuer = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  console.log(issuer);
  // The provider's notices would go to a pipe that nobody reads.
  console.info = () => {};
});
