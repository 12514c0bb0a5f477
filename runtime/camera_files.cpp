// SPDX-License-Identifier: Apache-2.0
#include "runtime/camera_files.h"

#include "android/gralloc.h"
#include "android/media_profiles.h"
#include "base/file.h"
#include "base/open_in_root.h"
#include "hardware/allocator/module_images.h"
#include "hardware/allocator/original_path.h"
#include "runtime/added_files.h"

#include <fcntl.h>

namespace condroid::runtime {
namespace {

bool extend_gralloc_in(int pid, const Fd& root, const std::string& folder) {
    android::Root files(open_in_root(root, "/", O_DIRECTORY));
    const auto name = android::software_gralloc_in(files, folder);
    if (!name)
        return false;
    const std::string path = folder + '/' + *name;
    const std::string original = read_all(files.open_file(path).get(), "the container's " + path);
    const auto module = hardware::module_to_extend(original);
    if (module)
        add_files(pid, root, folder,
                  {{*name, *module}, {*name + ORIGINAL_GRALLOC_SUFFIX, original}});
    return module.has_value();
}

} // namespace

bool extend_allocator(int pid, const Fd& root) {
    bool extended = false;
    for (const char* folder : android::gralloc_folders)
        extended |= extend_gralloc_in(pid, root, folder);
    return extended;
}

void add_media_profiles(int pid, const Fd& root) {
    android::Root files(open_in_root(root, "/", O_DIRECTORY));
    if (const auto name = android::missing_media_profiles(files))
        add_files(pid, root, android::media_profiles_folder, {{*name, android::media_profiles()}});
}

} // namespace condroid::runtime
