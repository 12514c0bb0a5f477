// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/feed_source.h"

#include <termios.h>

/// The values of a FeedSource that only sources need. Every function throws UsageError.
namespace condroid::hardware {

/// A number of metres a second, or one with m/s, km/h, mph or kn. Returns metres a second.
double parse_speed(std::string_view text);

/// Returns the constant of termios.
speed_t parse_baud(std::string_view text);

struct GpsdAddress {
    /// Takes "true" for the usual address, HOST, HOST:PORT or [IPv6]:PORT.
    static GpsdAddress parse(std::string_view text);

    std::string text() const;

    std::string host = "localhost";
    std::string port = "2947";
};

/// The sensors that a source with `iio` asks for.
std::set<Channel> iio_channels(const FeedSource& source);

} // namespace condroid::hardware
