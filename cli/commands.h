// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/command.h"

/// Each function declares the commands of one file of this folder.
namespace condroid::cli {

// Loading, containers and shares.
void declare_setup(Command& root);
void declare_load(Command& root);
void declare_status(Command& root);
void declare_daemon(Command& root);
void declare_container(Command& root);
void declare_share(Command& root);

// Hardware from the host.
void declare_feed(Command& root);
void declare_feeds(Command& root);

// The built-in manager and its client.
void declare_manager(Command& root);
void declare_service(Command& root);

// The container stack.
void declare_stack(Command& root);

// Inspection.
void declare_doctor(Command& root);
void declare_inspect(Command& root);
void declare_trace(Command& root);
void declare_top(Command& root);

// Configuration and container runtimes.
void declare_apply(Command& root);
void declare_hook(Command& root);
void declare_waydroid(Command& root);
void declare_android(Command& root);
void declare_vintf(Command& android);

} // namespace condroid::cli
