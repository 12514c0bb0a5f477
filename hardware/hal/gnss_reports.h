// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/binder.h"
#include "hardware/feed/reading.h"

/// What a receiver tells an android.hardware.gnss.IGnssCallback.
namespace condroid::hardware {

using WallTime = std::chrono::system_clock::time_point;

/// Adds what a real receiver would have, and what apps check for: an accuracy, and satellites.
Position as_received(Position position, WallTime time);

// Each of these waits for the client's reply. A client that has died is noticed by its death
// notice.
void send_introduction(binder::Binder& callback);
void send_session_status(binder::Binder& callback, bool has_begun);
void send_satellites(binder::Binder& callback, const Sky& sky);
/// Returns whether the client has taken it.
bool send_fix(binder::Binder& callback, const Fix& fix, WallTime time, Time since_boot);
void send_nmea(binder::Binder& callback, std::string_view sentence, WallTime time);

} // namespace condroid::hardware
