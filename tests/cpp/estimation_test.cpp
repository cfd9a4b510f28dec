#include <numbers>
#include <random>

#include "support.hpp"

using namespace merton76;
using namespace merton76::test;

TEST_SUITE_BEGIN("estimation");

namespace {

constexpr ByParameter stock{0.2, -0.03, 0.04, 30, 0.08};

Merton model_at(const ByParameter& at) { return {at[0], at[1], at[2], at[3]}; }

struct Law {
    double mean;
    double variance;
};

Law given_jumps(const ByParameter& at, double years, int jumps) {
    const auto [sigma, mean_jump, jump_vol, jump_freq, drift] = at;
    return {(drift - sigma * sigma / 2 - jump_freq * mean_jump) * years +
                jumps * (std::log1p(mean_jump) - jump_vol * jump_vol / 2),
            sigma * sigma * years + jumps * jump_vol * jump_vol};
}

std::vector<double> daily_returns(std::size_t count) {
    std::mt19937_64 random{76};
    std::vector<double> returns(count);
    for (double& value : returns) {
        const Law law =
            given_jumps(stock, 1. / 252, std::poisson_distribution{stock[3] / 252}(random));
        value = std::normal_distribution{law.mean, std::sqrt(law.variance)}(random);
    }
    return returns;
}

double textbook_log_likelihood(const ByParameter& at, const History& history) {
    double sum = 0;
    for (std::size_t i = 0; i < history.log_returns.size(); ++i) {
        const double years = history.periods[i] / history.periods_per_year;
        double weight = std::exp(-at[3] * years);
        double density = 0;
        for (int jumps = 0; jumps < 400; ++jumps) {
            const auto [mean, variance] = given_jumps(at, years, jumps);
            density += weight *
                       std::exp(-std::pow(history.log_returns[i] - mean, 2) / 2 / variance) /
                       std::sqrt(2 * std::numbers::pi * variance);
            weight *= at[3] * years / (jumps + 1);
        }
        sum += std::log(density);
    }
    return sum;
}

}  // namespace

TEST_CASE("the likelihood is the textbook's sum, and its derivatives are its differences") {
    std::vector<double> returns = daily_returns(37);
    std::vector<double> periods(returns.size(), 1);
    returns[5] = -0.3;  // which takes dozens of small jumps
    periods[9] = 3;
    const History history{returns, 252, periods};
    for (const ByParameter& at : {stock, ByParameter{0.05, -0.004, 0.002, 9000, -0.5}}) {
        const LogLikelihood found = log_likelihood(model_at(at), at[4], history);
        CHECK(found.value == doctest::Approx(textbook_log_likelihood(at, history)).epsilon(1e-12));
        for (std::size_t a = 0; a < at.size(); ++a) {
            ByParameter up = at;
            ByParameter down = at;
            up[a] *= 1 + 1e-5;
            down[a] *= 1 - 1e-5;
            const double rise =
                textbook_log_likelihood(up, history) - textbook_log_likelihood(down, history);
            CHECK(found.gradient[a] == doctest::Approx(rise / (up[a] - down[a])).epsilon(1e-6));
            const ByParameter above = log_likelihood(model_at(up), up[4], history).gradient;
            const ByParameter below = log_likelihood(model_at(down), down[4], history).gradient;
            for (std::size_t b = 0; b < at.size(); ++b) {
                CHECK(found.hessian[a][b] ==
                      doctest::Approx((above[b] - below[b]) / (up[a] - down[a])).epsilon(1e-5));
            }
        }
    }
}

TEST_CASE("the likelihood rises without bound as sigma falls on one return") {
    const std::vector<double> returns{0, 0.01, -0.02};
    const auto at = [&](double sigma) {
        return log_likelihood({sigma, 0, 0.01, 250}, 0, {returns});
    };
    CHECK(at(1e-60).value - at(1e-50).value == doctest::Approx(10 * std::numbers::ln10));
}

TEST_CASE("an estimate is a stationary point near the truth, on any number of threads") {
    const std::vector<double> returns = daily_returns(20'000);
    const Estimate found = estimate({returns}, {}, {.threads = 2});
    const auto [sigma, mean_jump, jump_vol, jump_freq] = found.model;
    const ByParameter at{sigma, mean_jump, jump_vol, jump_freq, found.drift};
    const LogLikelihood there = log_likelihood(found.model, found.drift, {returns});
    for (std::size_t a = 0; a < at.size(); ++a) {
        CHECK(std::abs(at[a] - stock[a]) < 4 * found.standard_errors[a]);
        CHECK(std::abs(there.gradient[a]) * found.standard_errors[a] < 1e-3);
    }
    CHECK(found.has_significant_jumps);
    CHECK(found.jump_probability == estimate({returns}, {}, {.threads = 1}).jump_probability);
    CHECK(estimate({returns}, {.jump_freq = 7}).model.jump_freq == 7);
}

TEST_CASE("a bad history is refused") {
    std::vector<double> returns(20, 0.01);
    const std::vector<double> periods(3, 1);
    const auto has = [](const std::string& text, const char* part) {
        return text.find(part) != std::string::npos;
    };
    CHECK(has(refusal([&] { (void)estimate({returns}); }), "all the same"));
    CHECK(has(refusal([&] { (void)estimate({periods}); }), "at least 10"));
    CHECK(has(refusal([&] { (void)estimate({returns, 252, periods}); }), "periods must be"));
    returns[4] = std::nan("");
    CHECK(has(refusal([&] { (void)estimate({returns}); }), "nan at index 4"));
}
