#include <random>

#include "support.hpp"

using namespace merton76;
using namespace merton76::test;

namespace {

Curve falling_curve() { return {{0.25, 0.5, 1, 2}, {0.07, 0.06, 0.04, 0.025}}; }

PiecewiseMerton three_periods() {
    return {.times = {0.25, 0.6, 2},
            .sigma = {0.3, 0.15, 0.2},
            .mean_jump = {-0.05, -0.2, 0.1},
            .jump_vol = {0.05, 0.2, 0.1},
            .jump_freq = {4, 0.5, 1}};
}

}  // namespace

TEST_SUITE_BEGIN("term_structure");

// The expected prices are from tests/data/term_structures.jsonl.

TEST_CASE("a European takes curves and periods, by every method that can") {
    const Market market{.spot = 100,
                        .rate_curve = Curve{{0.25, 0.5, 1, 2}, {0.002, 0.01, 0.035, 0.05}},
                        .dividend_yield_curve = Curve::from_discount_factors(
                            {0.4, 1}, {std::exp(0.004), std::exp(-0.02)})};
    for (const Method method : {Method::automatic, Method::fft, Method::integration}) {
        const double call =
            price(three_periods(), market, {Kind::call, 120, 3}, {.method = method});
        CHECK(std::abs(call - 11.629502431398) < 1e-8);
    }
    CHECK(refusal([&] {
              return price(three_periods(), market, {Kind::call, 120, 3},
                           {.method = Method::series});
          })
              .starts_with(
                  "method must be 'auto', 'fft', 'integration' or 'fd' for a PiecewiseMerton"));
}

TEST_CASE("Americans on a listed stock have a curve, cash dividends and earnings") {
    const PiecewiseMerton model{
        .times = {1},
        .sigma = {0.16},
        .mean_jump = {-0.1},
        .jump_vol = {0.12},
        .jump_freq = {1},
        .earnings = {{0.75, 0.06}, {2. / 365, 0.08}, {0.25, 0.06}, {0.5, 0.06}}};
    const Market market{.spot = 100,
                        .dividends = {{0.1, 0.8}, {0.35, 0.8}, {0.6, 0.8}, {0.85, 0.8}},
                        .rate_curve = falling_curve()};
    const std::vector<Option> options{{Kind::call, 100, 1, American{}},
                                      {Kind::put, 100, 1, American{}}};
    std::vector<double> prices(2);
    price(model, market, options, prices);
    CHECK(std::abs(prices[0] - 10.4998504) < 1e-4);
    CHECK(std::abs(prices[1] - 9.72458276) < 1e-4);
}

TEST_CASE("early exercise sees a curve's shape, in prices and in implied vols") {
    const Market market{.spot = 100, .rate_curve = Curve{{0.4, 1}, {-0.01, 0.02}}};
    const Option put{Kind::put, 120, 1, American{}};
    CHECK(std::abs(greeks(equity, market, put).price - 22.0029856) < 1e-4);
    CHECK(std::abs(implied_vol(price({.sigma = 0.3}, market, put), market, put).vol - 0.3) < 1e-5);
}

TEST_CASE("each row of a batch keeps its own model and yield beside a curve") {
    const std::vector<double> sigmas{0.1, 0.3};
    const std::vector<double> yields{0, 0.05};
    const Batch batch{.size = 2,
                      .sigma = sigmas,
                      .kind = Kind::put,
                      .spot = 100,
                      .strike = 100,
                      .expiry = 0.5,
                      .dividend_yield = yields,
                      .rate_curve = falling_curve()};
    for (const Method method : {Method::automatic, Method::fd}) {
        const std::vector<double> prices = prices_of(batch, {.method = method, .tol = 1e-7});
        for (std::size_t i = 0; i < 2; ++i)
            CHECK(std::abs(prices[i] - textbook_put({.sigma = sigmas[i]}, 100, 100, 0.5, 0.06,
                                                    yields[i])) < 1e-5);
    }
}

TEST_CASE("a flat value beside the curve or model that replaces it is refused") {
    const Market both{.spot = 100, .rate = 0.03, .rate_curve = falling_curve()};
    CHECK(refusal([&] { return price(equity, both, {Kind::put, 100, 1}); }) ==
          "rate must be left at 0 beside rate_curve, got 0.03.");
    const Batch batch{
        .sigma = 0.2, .spot = 100, .strike = 100, .expiry = 1, .model = three_periods()};
    CHECK(refusal([&] { return prices_of(batch); }) ==
          "sigma must be left at 0 beside model, got 0.2.");
}

TEST_CASE("extreme periods and curves give a bounded price, a missed tolerance or a refusal") {
    std::mt19937 random{76};
    const auto pick = [&](std::initializer_list<double> values) {
        return values.begin()[random() % values.size()];
    };
    const auto two = [&](std::initializer_list<double> values) {
        return std::vector{pick(values), pick(values)};
    };
    int priced = 0;
    for (int trial = 0; trial < 100; ++trial) {
        const auto date = [&] { return pick({1e-300, 1e-14, 1e-6, 0.2, 0.2, 0.5 - 1e-15, 0.5}); };
        const PiecewiseMerton model{{date(), 1},
                                    two({1e-300, 0.2, 0.2, 0.3, 30}),
                                    two({-0.999, -0.1, 0, 3}),
                                    two({0, 0.2, 3}),
                                    two({0, 1, 20}),
                                    {{date(), pick({0, 1e-9, 0.1, 10})}}};
        const Market market{.spot = pick({1e-9, 1, 1}),
                            .dividends = {{date(), pick({0, 0, 0.1, 1e9})}},
                            .rate_curve = Curve{{date(), 1}, two({-5, 0, 0.05, 20})},
                            .dividend_yield_curve = Curve{{date(), 1}, two({-0.05, 0, 20})}};
        Option option{random() % 2 == 0 ? Kind::call : Kind::put, 1, 0.5};
        if (trial % 3 > 0) option.exercise = American{pick({0, 0, 0.2, 0.5})};
        if (is_priced_within(std::exp(5), model, market, option)) ++priced;
    }
    CHECK(priced > 30);
}

TEST_SUITE_END();
