// SPDX-License-Identifier: Apache-2.0
#include "runtime/skip_servers.h"

#include "android/properties.h"
#include "base/open_in_root.h"
#include "config/borrowed_servers.h"
#include "runtime/container_root.h"
#include "runtime/stub_images.h"

#include <fcntl.h>

namespace condroid::runtime {

void skip_borrowed_servers(const HookEvent& event, const Container& container,
                           const Policy& policy) {
    const Fd root = open_container_root(event);
    android::Root files(open_in_root(root, "/", O_DIRECTORY));
    const auto build_prop = files.read("/system/build.prop");
    if (!build_prop)
        return;
    const binder::Release release =
        container.release ? *container.release : android::release_in(*build_prop);

    const PolicyTable table(policy);
    std::vector<android::Server> servers;
    std::set<std::string> skipped;
    std::vector<CoveredFile> programs;
    for (android::Server& server : android::find_servers(files, release)) {
        // A link is covered itself, since what it leads to may be another service's program too.
        // A program in an APEX is not there yet.
        Fd program = open_in_root(root, server.program, O_NOFOLLOW);
        if (!program)
            continue;
        if (is_borrowed(server, container.id, table)) {
            skipped.insert(server.program);
            programs.push_back({std::move(program), idle_stub_image()});
        }
        servers.push_back(std::move(server));
    }
    cover_files(event.pid, programs);
    record_servers(container, servers, skipped);
}

} // namespace condroid::runtime
