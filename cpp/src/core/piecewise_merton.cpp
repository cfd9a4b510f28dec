#include <merton76/piecewise_merton.hpp>

#include <utility>

#include "core/domain.hpp"
#include "core/model_timeline.hpp"

namespace merton76 {

using namespace detail;

namespace {

LogReturn log_return_of(const PiecewiseMerton& model, double expiry) {
    model.check();
    domains::expiry.check(expiry);
    return ModelTimeline{model}.log_return(model.period(0), expiry);
}

}  // namespace

Merton PiecewiseMerton::period(std::size_t index) const {
    const auto of = [index](const std::vector<double>& values) {
        return values.at(values.size() == 1 ? 0 : index);
    };
    return {of(sigma), of(mean_jump), of(jump_vol), of(jump_freq)};
}

std::complex<double> PiecewiseMerton::characteristic_function(std::complex<double> u,
                                                              double expiry) const {
    return log_return_of(*this, expiry).characteristic_function(u);
}

std::array<double, 4> PiecewiseMerton::cumulants(double expiry) const {
    return log_return_of(*this, expiry).cumulants();
}

void PiecewiseMerton::check() const {
    check_ascending_times(times);
    for (const auto& [values, domain] : {std::pair{&sigma, domains::sigma},
                                         {&mean_jump, domains::mean_jump},
                                         {&jump_vol, domains::jump_vol},
                                         {&jump_freq, domains::jump_freq}}) {
        if (values->size() != 1)
            check_one_for_each_time(domain.name, values->size(), times.size(), "one value, or ");
        domain.as_list(domain.name).check_all(*values);
    }
    constexpr Domain earnings_vol{"", 0, domains::jump_vol.highest, false,
                                  "It is the size of the move as a fraction: 0.07 is 7%."};
    check_count("the number of earnings", earnings.size(), 0, most_dates);
    for (std::size_t i = 0; i < earnings.size(); ++i) {
        domains::any_number.as_list("time in earnings").check(earnings[i].time, i);
        earnings_vol.as_list("vol in earnings").check(earnings[i].vol, i);
    }
}

}  // namespace merton76
