// SPDX-License-Identifier: Apache-2.0
#include "policy/containers_json.h"
#include "runtime/hook_input.h"
#include "tests/guest/lib/image.h"

#include <doctest/doctest.h>

using namespace condroid;

namespace {

const std::string generated_id(64, 'a');

std::string name_of(const std::string& id, const std::string& bundle,
                    std::string_view annotations = "") {
    return oci_event(fmt::format(R"({{"id": "{}", "status": "creating", "pid": 7, "bundle": "{}",
                                      "annotations": {{{}}}}})",
                                 id, bundle, annotations),
                     {.id = "auto"})
        .engine_name;
}

std::string with_mount(std::string_view destination, std::string_view source) {
    return fmt::format(R"({{"mounts": [{{"destination": "{}", "source": "{}"}}]}})", destination,
                       source);
}

Container container(int id, std::string name, std::string engine_name) {
    return {.id = id,
            .name = std::move(name),
            .binding = {.id = 100U + id, .path = fmt::format("/{}", id)},
            .origin = Origin::hook,
            .tag = std::to_string(id),
            .engine_name = std::move(engine_name)};
}

} // namespace

TEST_CASE("annotations and a chosen id name a container") {
    CHECK(name_of("phone", "/absent") == "phone");
    CHECK(name_of(generated_id, "/absent").empty());
    for (const char* key :
         {"io.kubernetes.cri.sandbox-name", "io.kubernetes.pod.name", "nerdctl/name"})
        CHECK(name_of(generated_id, "/absent", fmt::format(R"("{}": "pod-0")", key)) == "pod-0");
}

TEST_CASE("Docker's and Podman's files name a container, and a bad one is no fault") {
    const test::Image bundle;
    bundle.write("/config.json", with_mount("/etc/hostname", generated_id + "/hostname"));
    CHECK(name_of(generated_id, bundle.path).empty());
    bundle.write("/" + generated_id + "/config.v2.json", R"({"Name": "/phone"})");
    CHECK(name_of(generated_id, bundle.path) == "phone");
    CHECK(name_of(std::string(64, 'b'), bundle.path).empty());

    bundle.write("/config.json", with_mount("/run/.containerenv", bundle.path + "/env"));
    REQUIRE(::mkfifo((bundle.path + "/env").c_str(), 0600) == 0);
    CHECK(name_of(generated_id, bundle.path).empty());
    std::filesystem::remove(bundle.path + "/env");
    bundle.write("/env", "engine=\"podman-5.4.2\"\nname=\"tablet\"\nimage=\"android\"\n");
    CHECK(name_of(generated_id, bundle.path) == "tablet");
}

TEST_CASE("an engine's name is stored, yields to a given one, and is no identity") {
    Policy written;
    written.add_container(container(1, "", "phone"));
    written.add_container(container(2, "phone", "tablet"));
    written.add_container(container(3, "", "twin"));
    written.add_container(container(4, "", "twin"));
    const Policy policy = containers_from_json(containers_to_json(written), "the test");
    CHECK(policy.find(1)->shown_name() == "phone");
    CHECK(policy.find(2)->shown_name() == "phone");
    CHECK(policy.id_of("phone") == 2);
    CHECK(policy.id_of("tablet") == 2);
    CHECK_THROWS_WITH(policy.id_of("twin"), doctest::Contains("more than one"));
    CHECK_FALSE(policy.find(4)->is_restart_of(*policy.find(3)));
    CHECK_FALSE(policy.find(1)->is_restart_of(*policy.find(2)));
}
