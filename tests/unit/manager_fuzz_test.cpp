// SPDX-License-Identifier: Apache-2.0
// Seeded, mutated input for all that a manager parses. It is built with AddressSanitizer and UBSan.
// CONDROID_FUZZ_ROUNDS makes a run longer.
#include "android/manifest.h"
#include "android/properties.h"
#include "manager/aidl_manager.h"
#include "manager/legacy_manager.h"
#include "tests/guest/lib/image.h"
#include "tests/guest/lib/mutate.h"

#include <doctest/doctest.h>

using namespace condroid;
using namespace condroid::binder;
using namespace condroid::manager;
using namespace condroid::test;

namespace {

int rounds() {
    const char* given = std::getenv("CONDROID_FUZZ_ROUNDS");
    return given ? std::stoi(given) : 2000;
}

BinderRef some_object() {
    return make_object("test", [](Call&, Parcel&) { return Status::ok; });
}

std::vector<Parcel> records_of(Directory& directory) {
    std::vector<Parcel> parcels;
    RecordWriter writer([&](const Parcel& parcel) { parcels.push_back(parcel); });
    directory.save(writer);
    writer.flush();
    return parcels;
}

void restore(Directory& directory, ParcelView parcel) {
    Reader data(parcel);
    read_records(data, std::bind_front(&Directory::restore, &directory));
}

/// Returns how many of the mutated copies of `text` the parser accepted.
template <typename Parse>
int accepted_mutations(const std::string& text, Parse parse) {
    std::mt19937 random(1);
    int accepted = 0;
    for (int round = 0; round < rounds(); ++round) {
        std::string copy = text;
        mutate(random, copy);
        try {
            parse(TextFile::decode("fuzzed", copy));
            ++accepted;
        } catch (const Error&) {
            // A clear refusal is the other right outcome.
        }
    }
    return accepted;
}

} // namespace

TEST_CASE("requests of every release") {
    for (const ReleaseRow& row : releases) {
        CAPTURE(row.name);
        const Dialect dialect{row.release};
        const BinderRef manager = is_legacy(row.release)
                                      ? BinderRef(std::make_shared<LegacyManager>(row.release))
                                      : std::make_shared<AidlManager>(dialect);
        const BinderRef object = some_object();
        std::mt19937 random(static_cast<unsigned>(row.release));
        int answered = 0;
        for (int round = 0; round < rounds(); ++round) {
            const MutatedRequest request(random, dialect, object);
            answered += manager->call(request.code, request.view()).ok();
        }
        CHECK(answered > rounds() / 8);
        CHECK(answered < rounds());
    }
}

TEST_CASE("records come back as they were saved, and damaged ones are refused or harmless") {
    const auto old = std::make_shared<AidlManager>(Dialect{});
    const BinderRef object = some_object();
    std::mt19937 random(1);
    for (int round = 0; round < 3000; ++round) {
        const MutatedRequest request(random, {}, object);
        old->call(request.code, request.view());
    }
    const std::vector<Parcel> saved = records_of(old->directory());
    REQUIRE(old->directory().registry().size() > 3);

    const auto successor = std::make_shared<AidlManager>(Dialect{});
    for (const Parcel& parcel : saved)
        restore(successor->directory(), parcel);
    CHECK(std::ranges::equal(saved, records_of(successor->directory()), [](auto& a, auto& b) {
        return std::ranges::equal(a.view().data, b.view().data);
    }));

    int refused = 0;
    for (int round = 0; round < rounds() / 10; ++round) {
        const auto victim = std::make_shared<AidlManager>(Dialect{});
        try {
            restore(victim->directory(), MutatedParcel(random, saved.front()).view());
        } catch (const Error&) {
            ++refused;
        }
        CHECK_NOTHROW(records_of(victim->directory()));
    }
    CHECK(refused > 0);
}

TEST_CASE("build.prop, manifests and the list of APEXes") {
    const auto in_range = [](int accepted) { return accepted > 0 && accepted < rounds(); };
    CHECK(in_range(accepted_mutations(build_prop(35, "AP4A"), android::release_in)));
    CHECK(
        in_range(accepted_mutations(apex_list(apex("com.a", "/vendor")), android::active_apexes)));
    const std::string hals =
        hal("a", "I/d", "updatable-via-apex='com.a' max-level='5' override='true'",
            "<transport ip='::1' port='5'>inet</transport><accessor>door</accessor>"
            "<interface><name>J</name><instance>e</instance></interface>");
    CHECK(in_range(accepted_mutations(manifest("device", hals), [](const TextFile& file) {
        android::Manifest(android::Manifest::Kind::device, Release::v16, 5).add(file, {});
    })));
}
