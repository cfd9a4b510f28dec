#include <algorithm>
#include <random>

#include "methods/pide/cnab/jump_operator.hpp"
#include "methods/pide/cnab/march.hpp"
#include "support.hpp"

using namespace merton76;
using namespace merton76::test;

TEST_SUITE_BEGIN("pide");

TEST_CASE("the jump weights have the law's moments, down to a deviation of zero") {
    for (const double deviation : {0.0, 0.3, 0.99, 1.01, 12.0}) {
        constexpr double mean = -7.3;
        const auto [first, weights] = detail::jump_weights(mean, deviation, 1e-14);
        const auto moment = [&, offset = first](int order) {
            double sum = 0;
            for (int node = offset; const double weight : weights)
                sum += weight * std::pow(node++ - mean, order);
            return sum;
        };
        CHECK(std::abs(moment(0) - 1) < 1e-14);
        CHECK(std::abs(moment(1)) < 1e-6);
        CHECK(std::abs(moment(2) - deviation * deviation) < 1e-6);
        CHECK(std::abs(moment(3)) < 1e-5);
    }
}

TEST_CASE("the jump operator gives the expected payoff after a jump, on fine and coarse grids") {
    for (const double jump_vol : {0.003, 0.02, 0.4}) {
        const detail::Row row{{{0.2, -0.3, jump_vol, 1}, {}}, {Kind::put, 1}, 1, 1};
        const detail::Timeline timeline{European{}, {}};
        const detail::Problem problem = detail::problem_for(row, timeline);
        const detail::Plan plan = detail::given_plan(problem, {-1, 1}, 1001, 10);
        detail::Level level{problem, plan};
        level.fill_margins();
        for (int i = 0; i < plan.nodes; ++i) level.values[i] = std::max(level.payoff[i], 0.0);
        detail::JumpOperator jumps{detail::JumpLaw{row.today.model}, plan, 1e-13};
        const double* result = jumps.apply(level);
        for (int i = 0; i < plan.nodes; ++i) {
            const double black = textbook_put({.sigma = jump_vol}, 0.7 * level.z[i], 1, 1, 0, 0);
            // The trapezoidal rule errs by step²/12 × the density at the payoff's kink.
            REQUIRE(std::abs(result[i] - black) < plan.step * plan.step / 24 / jump_vol);
        }
    }
}

TEST_CASE("leaving out exercised nodes changes no value") {
    const detail::Row row{{equity, {0.06}}, {Kind::put, 1}, 1, 1};
    const detail::Timeline timeline{American{}, {}};
    const detail::Problem problem = detail::problem_for(row, timeline);
    const detail::Plan whole = detail::given_plan(problem, {-1, 1}, 401, 40);
    const std::vector<detail::Query> queries{{-0.1, 0.3}, {-0.9, 1}, {-0.15, 1}, {0.2, 1}};
    detail::Workers workers{1, {}};
    const auto [expected, exercised] = detail::march(problem, whole, queries, {}, workers);
    const detail::Plan cut = whole.without_lowest(exercised - 3);
    REQUIRE(cut.nodes < 0.7 * whole.nodes);
    const auto found = detail::march(problem, cut, queries, {}, workers).samples;
    for (std::size_t q = 0; q < queries.size(); ++q)
        CHECK(std::abs(found[q].value[0] - expected[q].value[0]) < 1e-13);
}

TEST_CASE("early exercise and dividends match an independent solver") {
    const Market plain{.spot = 100, .rate = 0.03, .dividend_yield = 0.02};
    CHECK(std::abs(price(equity, plain, {Kind::put, 100, 1, American{}}) - 8.22107956) < 1e-4);
    CHECK(std::abs(price(equity, {85, 0.08}, {Kind::put, 100, 1, American{0.5}}) - 13.5681689) <
          1e-4);
    CHECK(std::abs(price(equity, {100, 0.06}, {Kind::put, 105, 1, Bermudan{{0.75, 0.25, 0.5}}}) -
                   9.02336054) < 1e-4);

    Market paying{.spot = 100, .rate = 0.04};
    for (const double time : spaced(0.1, 1.85, 8)) paying.dividends.push_back({time, 0.8});
    CHECK(std::abs(price(equity, paying, {Kind::call, 100, 2, American{}}) - 12.7811345) < 1e-4);
    CHECK(std::abs(greeks(equity, paying, {Kind::put, 100, 2, American{}}).delta + 0.40889) < 1e-4);

    const Merton model = Merton::from_log_jump(0.1, -0.1, 0.15, 0.1);
    CHECK(std::abs(price(model, {24, -0.01, -0.04}, {Kind::put, 100, 1, American{}}) - 76.0412147) <
          1e-4);
}

TEST_CASE("a kept grid ends with today's price, and has its boundary below the strike") {
    const CnabSolver solver{
        CnabGrid{.spot_nodes = 201, .time_nodes = 30, .spot_min = 25, .spot_max = 400}};
    const CnabSolution solution =
        solver.solve(equity, {100, 0.03, 0.02}, {Kind::put, 100, 1, American{}});
    REQUIRE(solution.values.size() == 201 * 30);
    CHECK(std::abs(solution.values[29 * 201 + 100] - 8.22107956) < 5e-3);
    CHECK(std::ranges::is_sorted(solution.exercise_to, std::greater{}));
    CHECK(solution.exercise_to.front() <= 100);
}

TEST_CASE("extreme input gives a bounded price, a missed tolerance or a refusal") {
    std::mt19937 random{76};
    const auto pick = [&](std::initializer_list<double> values) {
        return values.begin()[random() % values.size()];
    };
    int priced = 0;
    for (int trial = 0; trial < 150; ++trial) {
        const Merton model{pick({1e-300, 0.2, 0.2, 100}), pick({-1 + 1e-15, -0.1, 0, 3}),
                           pick({0, 1e-9, 0.2, 10}), pick({0, 1e-300, 1, 1})};
        Market market{pick({1e-150, 1, 1, 1e150}), pick({-50, 0, 0.05, 100}),
                      pick({-0.05, 0, 100})};
        Option option{random() % 2 == 0 ? Kind::call : Kind::put, pick({1e-150, 1, 1}),
                      pick({0, 1e-90, 1e-6, 0.5})};
        if (trial % 3 > 0) option.exercise = American{option.expiry * pick({0, 0, 0.5})};
        if (trial % 4 == 0)
            market.dividends = {{option.expiry * pick({0.3, 1}), pick({1e-30, 0.1, 1e30})}};
        const double growth =
            std::exp(-std::min({0.0, market.rate, market.dividend_yield}) * option.expiry);
        const double bound = std::max(market.spot, option.strike) * growth * (1 + 1e-14);
        if (is_priced_within(bound, model, market, option)) ++priced;
    }
    CHECK(priced > 50);
}

TEST_SUITE_END();

TEST_CASE("every scheme gives the grid's price, and Greeks that are finite") {
    const std::vector<Dividend> quarterly{{0.1, 0.7}, {0.35, 0.7}};
    const Option put{.kind = Kind::put, .strike = 105, .expiry = 0.5, .exercise = American{}};
    const Option call{.kind = Kind::call, .strike = 95, .expiry = 0.5, .exercise = American{}};
    const auto check = [](const Merton& model, const Market& market, const Option& option) {
        const Greeks found = greeks(model, market, option);
        CHECK(std::abs(found.price - price(model, market, option, {.method = Method::fd})) < 2e-4);
        CHECK(std::isfinite(found.vomma + found.colour + found.rho + found.d_jump_vol));
    };
    check({.sigma = 0.3}, {.spot = 100, .rate = 0.05, .dividend_yield = 0.02}, put);
    check(equity, {.spot = 100, .rate = 0.05}, put);
    check(equity, {.spot = 100, .rate = 0.05, .dividend_yield = 0.01, .dividends = quarterly}, put);
    check(equity, {.spot = 100, .rate = 0.01, .dividends = quarterly}, call);
    check({0.5, -0.2, 0.25, 2}, {.spot = 100, .rate = 0.02, .dividends = {{0.3, 10}}}, put);
}
