// SPDX-License-Identifier: Apache-2.0
#include "binder/object.h"
#include "bpf/rules/policy.h"
#include "policy/policy_table.h"
#include "tests/parcel/invariants.h"

#include <doctest/doctest.h>
#include <rapidcheck.h>

using namespace condroid;
using namespace condroid::binder;

namespace {

template <typename Property>
bool holds(Property property) {
    ::setenv("RC_PARAMS", "seed=1 max_success=1000", 0);
    return rc::check(property);
}

int pick(int low, int high) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(low, high + 1));
}

int any_container() {
    return pick(0, 1) ? pick(1, 12) : pick(1, CONDROID_MAX_ID);
}

/// The alphabet is so small that suffixes, and near misses of them, are common.
std::string any_name(int longest) {
    std::string name(pick(1, longest), ' ');
    for (char& c : name)
        c = "a.c.c0112"[pick(0, 8)];
    return name;
}

/// The request is written by the binder client, which shares no code with bpf/.
Request well_formed(Release release, Method method, const std::string& name) {
    Parcel out;
    out.token({release}, manager_descriptor);
    if (row_of(method).first != Argument::none)
        out.string(name);
    for (unsigned i = 0; i < row_of(method).objects; ++i)
        out.binder({release}, make_object("", nullptr));
    for (unsigned i = 0; i < words_of(release, method); ++i)
        out.word(0x01020304 * (i + 1));

    const ParcelView view = out.view();
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(view.data.data());
    return {release,
            code_of(release, method).value(),
            {bytes, bytes + view.data.size()},
            {view.offsets.begin(), view.offsets.end()}};
}

Request any_request() {
    const Release release = releases[pick(0, release_count - 1)].release;
    std::vector<Method> known;
    for (const MethodRow& row : methods)
        if (code_of(release, row.method))
            known.push_back(row.method);
    return well_formed(release, *rc::gen::elementOf(known), any_name(CONDROID_MAX_NAME));
}

int verdict_of(const Request& request, Release table) {
    const condroid_protocol protocol = method_specs_of(table);
    return parcel_check(to_parcel(request).get(), &protocol, request.code);
}

std::string renamed(const std::string& name, int container) {
    const condroid_protocol protocol = method_specs_of(Release::v14);
    const Request request = well_formed(Release::v14, Method::check_service, name);
    const auto copy = to_parcel(request);
    RC_ASSERT(parcel_check(copy.get(), &protocol, request.code) == 0);
    RC_ASSERT(parcel_rename(copy.get(), container) == 0);
    Reader reader({std::as_bytes(std::span(copy->data, copy->size))});
    reader.token({}, manager_descriptor);
    return reader.string();
}

/// The rule as the manual states it, by brute force.
int model_owner(const Policy& policy, const std::string& name, int container) {
    const std::size_t digits = name.find_last_not_of("0123456789") + 1;
    if (digits < name.size() && name.substr(0, digits).ends_with(".c"))
        return container;
    std::pair<std::size_t, int> best{0, container};
    for (const auto& [key, share] : policy.shares()) {
        const std::string stem = share.pattern.substr(0, share.pattern.find('*'));
        const bool exact = stem == share.pattern;
        if ((share.to == container || share.to == CONDROID_EVERYONE) &&
            (exact ? name == stem : name.starts_with(stem)))
            best = std::max(best,
                            {(exact ? 1000 : stem.size() + 1) * 2 + (share.to != 0), share.from});
    }
    return best.second;
}

} // namespace

TEST_CASE("a well-formed request passes, and rename then restore is the identity") {
    CHECK(holds([] {
        const Request request = any_request();
        RC_ASSERT(verdict_of(request, request.release) == 0);
        const char* broken = broken_invariant(request, any_container());
        RC_ASSERT(std::string(broken ? broken : "").empty());
    }));
}

TEST_CASE("two containers never collide") {
    CHECK(holds([] {
        const std::string name = any_name(6);
        const int container = any_container();
        const int other = any_container();
        const std::string theirs = renamed(name, container);
        RC_ASSERT(split_registered_name(theirs) == std::pair(name, container));
        // The best that another can do is ask for a beginning of that.
        for (std::size_t length = 1; length <= theirs.size() && other != container; ++length)
            RC_ASSERT(renamed(theirs.substr(0, length), other) != theirs);
    }));
}

TEST_CASE("no damaged request is read out of bounds, or renamed wrongly") {
    CHECK(holds([] {
        Request request = any_request();
        for (int hits = pick(0, 3); hits > 0; --hits)
            request.data[pick(0, request.data.size() - 1)] = pick(0, 1) ? pick(0, 255) : 0xff;
        if (pick(0, 3) == 0)
            request.data.resize(pick(0, PARCEL_MAX_SIZE));
        if (pick(0, 3) == 0)
            request.offsets.resize(pick(0, PARCEL_MAX_OBJECTS),
                                   *rc::gen::arbitrary<std::uint64_t>());
        const char* broken = broken_invariant(request, any_container());
        RC_ASSERT(std::string(broken ? broken : "").empty());
    }));
}

TEST_CASE("under no table does an add pass as anything but the caller's own") {
    for (const ReleaseRow& actual : releases) {
        const Request add =
            well_formed(actual.release,
                        is_legacy(actual.release) ? Method::legacy_add : Method::add_service, "a");
        for (const ReleaseRow& table : releases)
            CHECK((verdict_of(add, table.release) != 0 ||
                   method_specs_of(table.release).shapes[add.code].rule == CONDROID_RULE_OWN));
    }
}

TEST_CASE("the table resolves as the rule says") {
    CHECK(holds([] {
        Policy policy;
        for (int id = 1; id <= 3; ++id)
            policy.add_container({id, "", {.id = static_cast<std::uint64_t>(id)}});
        for (int shares = pick(0, 30); shares > 0; --shares) {
            const std::string pattern = pick(0, 1) ? any_name(3) : any_name(4).substr(1) + "*";
            if (const service_name name = to_service_name(pattern); name_stem(&name) < 0)
                policy.share({pattern, pick(0, 3), pick(0, 3)});
        }
        const PolicyTable table(policy);
        RC_ASSERT((decode_policy(table.cells()).shares() == policy.shares()));
        for (int round = 0; round < 10; ++round) {
            const std::string name = any_name(5);
            const int container = pick(1, 3);
            RC_ASSERT(table.resolve(name, container).value().owner ==
                      model_owner(policy, name, container));
        }
    }));
}
