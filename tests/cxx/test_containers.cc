/* Standard containers on an LP's heap, against queueing theory and the sequential run. */
#include <deque>
#include <kneewarp/heap.h>
#include <kneewarp/run.h>
#include <map>
#include <new>
#include <string>
#include <vector>

extern "C" {
#include "tests/support/harness.h"
}

/* An open Jackson network, so each station behaves as an M/M/1 queue. Service has mean 1. */
static const uint32_t stations = 16;
static const double outside_rate = 0.25, onward_chance = 0.5;

enum class Kind : uint32_t {
    outside,
    onward,
    done
};

struct Station {
    std::deque<double, kw_allocator<double>> arrived;
    double stays, served, waited;
};

template <class State, class Payload> static void setup(kw_setup *setup, void *)
{
    kw_declare_lps(setup, stations);
    KW_DECLARE_STATE(setup, State);
    KW_DECLARE_PAYLOAD(setup, Payload);
    kw_declare_heap(setup, 1 << 20);
}

static void send(kw_context *context, uint32_t lp, double mean, Kind kind)
{
    kw_send(context, lp, kw_random_exponential(context->rng, mean), &kind, sizeof kind);
}

static void open_station(kw_context *context)
{
    new (context->state) Station();
    send(context, context->lp, 1 / outside_rate, Kind::outside);
}

static void serve(kw_context *context)
{
    Station &station = *static_cast<Station *>(context->state);
    const Kind kind = *static_cast<const Kind *>(context->payload);
    if (kind == Kind::outside)
        send(context, context->lp, 1 / outside_rate, Kind::outside);
    if (kind == Kind::done) {
        station.stays += context->now - station.arrived.front();
        station.served++;
        station.arrived.pop_front();
        if (kw_random_uniform(context->rng) < onward_chance)
            send(context, kw_random_below(context->rng, stations), 0.1, Kind::onward);
    } else {
        station.waited += !station.arrived.empty();
        station.arrived.push_back(context->now);
    }
    if (kind == Kind::done ? !station.arrived.empty() : station.arrived.size() == 1)
        send(context, context->lp, 1, Kind::done);
}

static void report_stays(kw_report *report, const void *)
{
    double stays = 0, served = 0, waited = 0;
    for (uint32_t lp = 0; lp < stations; lp++) {
        const Station &station = *static_cast<const Station *>(kw_final_state(report, lp));
        stays += station.stays;
        served += station.served;
        waited += station.waited;
    }
    kw_report_real(report, "mean_stay", stays / served);
    kw_report_real(report, "waited", waited / served);
}

static kw_model network()
{
    kw_model model = {};
    model.name = "network";
    model.setup = setup<Station, Kind>;
    model.init = open_station;
    model.event = serve;
    model.finish = report_stays;
    return model;
}

/* The margins are about four standard errors. */
static void a_queue_in_a_deque_matches_theory_in_sequential_memory(void **)
{
    static const kw_model model = network();
    const double load = outside_rate / (1 - onward_chance);
    const struct run *result = run(&model, "--engine threads --pes 2 --extra 0 --end 8000");
    assert_status(result, KW_OK);
    assert_matches(result, run(&model, "--engine sequential --end 8000"));
    assert_run(result, fabs(real(result, "model.mean_stay") * (1 - load) - 1) < 0.05);
    assert_run(result, fabs(real(result, "model.waited") - load) < 0.015);
}

using Text = std::basic_string<char, std::char_traits<char>, kw_allocator<char>>;
using Numbers = std::vector<uint32_t, kw_allocator<uint32_t>>;

struct Ledger {
    std::map<uint32_t, Numbers, std::less<uint32_t>,
             kw_allocator<std::pair<const uint32_t, Numbers>>>
        pages;
    Text text; /* points into the state while it is short */
    uint64_t held;
};

static void pass_on(kw_context *context)
{
    const uint32_t number = kw_random_below(context->rng, 1000);
    kw_send(context, kw_random_below(context->rng, stations),
            kw_random_exponential(context->rng, 1), &number, sizeof number);
}

static void open_ledger(kw_context *context)
{
    new (context->state) Ledger();
    pass_on(context);
}

static void enter(kw_context *context)
{
    Ledger &ledger = *static_cast<Ledger *>(context->state);
    const uint32_t number = *static_cast<const uint32_t *>(context->payload);
    Numbers &page = ledger.pages[number % 7];
    page.push_back(number);
    ledger.held++;
    ledger.text += static_cast<char>('a' + number % 26);
    if (number % 11 == 0) {
        ledger.held -= page.size();
        ledger.pages.erase(number % 7);
    }
    if (number % 41 == 0)
        Text().swap(ledger.text);
    pass_on(context);
}

static void report_contents(kw_report *report, const void *)
{
    uint64_t found = 0, held = 0, hash = 0;
    for (uint32_t lp = 0; lp < stations; lp++) {
        const Ledger &ledger = *static_cast<const Ledger *>(kw_final_state(report, lp));
        held += ledger.held;
        for (const auto &page : ledger.pages) {
            found += page.second.size();
            for (const uint32_t number : page.second)
                hash = 31 * hash + number;
        }
        for (const char letter : ledger.text)
            hash = 31 * hash + static_cast<uint64_t>(letter);
    }
    kw_report_count(report, "found", found);
    kw_report_count(report, "held", held);
    kw_report_count(report, "hash", hash);
}

static kw_model ledgers()
{
    kw_model model = {};
    model.name = "ledgers";
    model.setup = setup<Ledger, uint32_t>;
    model.init = open_ledger;
    model.event = enter;
    model.finish = report_contents;
    return model;
}

static void maps_vectors_and_strings_roll_back(void **)
{
    static const kw_model model = ledgers();
    const struct run *reference = assert_matches_sequential(&model, "--end 100");
    assert_run(reference, count(reference, "model.found") > 100);
    assert_count(reference, "model.found", count(reference, "model.held"));
}

static void containers_pass_the_checks(void **)
{
    static const kw_model models[] = {network(), ledgers()};
    for (const kw_model &model : models) {
        const struct run *result =
            run(&model, "--engine virtual --pes 4 --end 100 --verify --check-model");
        assert_status(result, KW_OK);
        assert_run(result, count(result, "rolled_back_events") > 0);
        assert_run(result, !is_null(result, "verified"));
    }
}

int main()
{
    const struct CMUnitTest tests[] = {
        TEST(a_queue_in_a_deque_matches_theory_in_sequential_memory),
        TEST(maps_vectors_and_strings_roll_back),
        TEST(containers_pass_the_checks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
