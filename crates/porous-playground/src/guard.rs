//! Keeping other sites' pages away from the server.
//!
//! A page elsewhere can send requests here, which carry its `Origin`. It can also point a name of its own at this
//! address, and its requests then carry that name as their `Host`.

use std::net::{IpAddr, SocketAddr};

use oxhttp::model::{Body, Request, StatusCode};

use crate::Refusal;

pub(crate) fn admit(request: &Request<Body>, address: SocketAddr) -> Result<(), Refusal> {
    let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let host = header("host").unwrap_or_default();
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    let is_ours = |ip: IpAddr| ip.is_loopback() || ip == address.ip() || address.ip().is_unspecified();
    if name != "localhost" && !name.trim_matches(['[', ']']).parse().is_ok_and(is_ours) {
        return Err((StatusCode::FORBIDDEN, "this server answers only to localhost and to its own address".to_owned()));
    }
    if header("origin").is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Err((StatusCode::FORBIDDEN, "this server answers only to its own page".to_owned()));
    }
    Ok(())
}
