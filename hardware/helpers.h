// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "confine/launcher.h"
#include "hardware/feed/worker_state.h"
#include "policy/hardware_files.h"

/// Starts workers and sources, and records them in their folders. These functions throw Error.
namespace condroid::hardware {

Process start_worker(confine::Launcher& launcher, const Container& container);

/// `listeners` is the read end of the feed's FIFO, or -1 if the source is to run without listeners.
/// `input` is what a source of standard input reads.
Process start_source(confine::Launcher& launcher, const Feed& feed, int listeners, int input = -1);

/// It is all zeros if no worker has started yet.
WorkerState read_worker_state(const Container& container);

} // namespace condroid::hardware
