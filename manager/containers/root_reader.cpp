// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/root_reader.h"

#include "android/properties.h"
#include "android/read_failure.h"

namespace condroid::manager {

// An init that names no release may not have entered its root yet, so it is read again.
void RootReader::update_init(ContainerInfo& info, const PolicyView& policy, const Sender& sender) {
    if (info.init && info.init->release && info.init->process && info.init->process->alive())
        return;
    InitInfo fresh;
    const auto binding = policy.binding_of(sender.container);
    if (auto init = binding ? find_init(*binding) : std::nullopt)
        fresh = {init->process, std::move(init->uids)};
    try {
        if (auto root = fresh.process ? root_of(*fresh.process) : std::nullopt)
            if (const auto file = root->read("/system/build.prop")) {
                fresh.release = android::release_in(*file);
                if (const auto guess = android::unknown_release_in(*file); guess && !sender.release)
                    log_.note(sender.container, *guess);
            }
    } catch (const Error& error) {
        if (android::is_read_failure(error) && !sender.release)
            throw;
        log_.note(sender.container, error);
    }
    info.init = std::make_shared<const InitInfo>(std::move(fresh));
}

void RootReader::update_manifests(ContainerInfo& info, int container, binder::Release release) {
    if (!info.init && container == CONDROID_HOST)
        info.init = std::make_shared<const InitInfo>(InitInfo{Process::self()});
    auto root = info.init->process ? root_of(*info.init->process) : std::nullopt;
    if (root && !(info.manifests && info.manifests->is_current(*root, release)))
        info.manifests = std::make_shared<const android::Vintf>(
            *root, release, [&](const Error& error) { log_.note(container, error); });
}

} // namespace condroid::manager
