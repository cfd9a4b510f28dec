#include "core/model_timeline.hpp"

#include <cmath>
#include <utility>

namespace merton76::detail {

namespace {

std::vector<double> logarithms(std::vector<double> values) {
    for (double& value : values) value = std::log(value);
    return values;
}

}  // namespace

PiecewiseMerton at_greatest_vols(const LocalVolMerton& model) {
    PiecewiseMerton result{model.times,   {}, model.mean_jump, model.jump_vol, model.jump_freq,
                           model.earnings};
    for (const std::vector<double>& row : model.sigma)
        result.sigma.push_back(std::ranges::max(row));
    return result;
}

ModelTimeline::ModelTimeline(const LocalVolMerton& model)
    : ModelTimeline{at_greatest_vols(model),
                    std::make_shared<const LocalVolTable>(
                        LocalVolTable{model.times, logarithms(model.spots), model.sigma})} {}

ModelTimeline::ModelTimeline(const PiecewiseMerton& model,
                             std::shared_ptr<const LocalVolTable> table)
    : is_merton_{false},
      table_{std::move(table)},
      first_{model.period(0)},
      earnings_{still_to_come<Earnings>(model.earnings, &Earnings::vol)} {
    for (std::size_t i = 0; i < model.times.size(); ++i) {
        const Merton now = model.period(i);
        if (i > 0 && now == model.period(i - 1) && !has_local_vol()) continue;
        const double start = i == 0 ? 0 : model.times[i - 1];
        if (i > 0) changes_.push_back({start, now});
        if (JumpLaw{now} != JumpLaw{first_}) new_jump_law_ = std::min(new_jump_law_, start);
        variance_.append(start, now.sigma * now.sigma - first_.sigma * first_.sigma);
        sigma_.append(start, now.sigma - first_.sigma);
        jumps_.append(start, now.jump_freq - first_.jump_freq);
        share_jumps_.append(start, mirrored(now).jump_freq - mirrored(first_).jump_freq);
    }
    double total = 0;
    for (const Earnings& each : earnings_)
        earnings_variances_.push_back(total += each.vol * each.vol);
}

LocalVol ModelTimeline::local_vol_before(double time, const Merton& today) const {
    const std::vector<double>& times = table_->times;
    const auto period = std::lower_bound(times.begin(), times.end() - 1, time) - times.begin();
    return {table_->log_spots, table_->sigma[period], today.sigma - first_.sigma,
            static_cast<std::size_t>(period)};
}

bool ModelTimeline::is_constant_until(double expiry) const {
    return !has_local_vol() && (changes_.empty() || expiry <= changes_.front().time) &&
           earnings_by(expiry).empty();
}

Merton ModelTimeline::moved(const Merton& period, const Merton& today) const {
    const auto shifted = [&](double Merton::* parameter) {
        return period.*parameter + (today.*parameter - first_.*parameter);
    };
    // Prices are even in δ, so a bump may take it through 0.
    return {shifted(&Merton::sigma), shifted(&Merton::mean_jump),
            std::abs(shifted(&Merton::jump_vol)), shifted(&Merton::jump_freq)};
}

Merton ModelTimeline::before(double time, const Merton& today) const {
    const auto next = std::ranges::lower_bound(changes_, time, {}, &Change::time);
    return moved(next == changes_.begin() ? first_ : (next - 1)->model, today);
}

double ModelTimeline::earnings_variance(double expiry) const {
    const std::size_t count = earnings_by(expiry).size();
    return count == 0 ? 0 : earnings_variances_[count - 1];
}

ModelExcess ModelTimeline::excess(double expiry) const {
    return {variance_.integral(expiry) + earnings_variance(expiry), sigma_.integral(expiry),
            jumps_.integral(expiry), share_jumps_.integral(expiry)};
}

}  // namespace merton76::detail
