// SPDX-License-Identifier: Apache-2.0
#include "cli/commands.h"

int main(int argc, char** argv) {
    using namespace condroid::cli;
    return run(argc, argv, [](Command& root) {
        // The name space.
        declare_load(root);
        declare_status(root);
        declare_daemon(root);
        declare_container(root);
        declare_share(root);

        // The built-in manager and its client.
        declare_manager(root);
        declare_service(root);

        // The container stack.
        declare_stack(root);

        // Inspection.
        declare_doctor(root);
        declare_inspect(root);
        declare_trace(root);
        declare_top(root);

        // Configuration and container runtimes.
        declare_apply(root);
        declare_hook(root);
        declare_waydroid(root);
        declare_android(root);
    });
}
