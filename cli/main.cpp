// SPDX-License-Identifier: Apache-2.0
#include "cli/commands.h"

int main(int argc, char** argv) {
    using namespace condroid::cli;
    return run(argc, argv, [](Command& root) {
        declare_setup(root);
        declare_load(root);
        declare_status(root);
        declare_daemon(root);
        declare_container(root);
        declare_share(root);

        declare_feed(root);
        declare_feeds(root);

        declare_manager(root);
        declare_service(root);

        declare_stack(root);

        declare_doctor(root);
        declare_inspect(root);
        declare_trace(root);
        declare_top(root);

        declare_apply(root);
        declare_hook(root);
        declare_waydroid(root);
        declare_android(root);

        root.group_in_help({
            {"Everyday", {"doctor", "status", "container", "share", "unshare", "shares", "apply"}},
            {"Hardware", {"feed", "unfeed", "feeds"}},
            {"Inspection", {"trace", "top", "services", "ps", "explain"}},
            {"Setup",
             {"setup", "load", "unload", "manager", "daemon", "waydroid", "hook", "android"}},
            {"Front container", {"switch", "stack", "display", "serve"}},
            {"Testing", {"run", "service"}},
        });
    });
}
