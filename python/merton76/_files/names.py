"""What people call a column. Chains, books and histories share this one list."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

# For each field, the names that it goes by, the surest first.
COLUMN_NAMES = {
    "kind": "kind call_put put_call option_type cp_flag cp right option_right type side opt_type "
    "option_typ contract_type call_or_put put_or_call call_put_flag option_side pc optn_tp",
    "strike": "strike strike_price exercise_price k strikes strike_px strike_pr strike_prc "
    "opt_strike_px strk_pric",
    "moneyness": "moneyness k/s strike_% strike/spot",
    "expiry": "expiry expiration expiration_date expiry_date expire_date exp_date exdate exp "
    "maturity maturity_date time_to_expiry t option_expiration option_expiry expir_date expiry_dt "
    "expires opt_expire_dt last_trade_date_or_contract_month xpry_dt expiry_dates",
    "years": "years_to_expiry expiry_years time_to_maturity texp ttm tte yte tau years",
    "days": "dte days_to_expiry days_to_expiration days days_to_maturity expiry_days",
    "spot": "spot spot_price underlying_price underlying_last stock_price "
    "underlying_current_price underlying_regular_market_price undrlyg_pric "
    "stock_price_close underlying_close active_underlying_price underlying_value "
    "underlying_last_price underlying_spot und_price stk_px underlying_asset_price price~ "
    "underlying_asset_value",
    "index": "index_price estimated_delivery_price",
    "forward": "forward fwd forward_price fwd_price futures_price future_price futures future "
    "impl_fwd implied_forward implied_fwd",
    "rate": "rate risk_free_rate interest_rate risk_free",
    "dividend_yield": "dividend_yield div_yield div_yld impl_yld implied_yield",
    "dividends": "dividends cash_dividends",
    "exercise": "exercise exercise_style exercise_type style option_style",
    "exercise_times": "exercise_times",
    "payoff": "payoff payoff_type",
    "barrier_lower": "barrier_lower lower_barrier barrier_low low_barrier down_barrier",
    "barrier_upper": "barrier_upper upper_barrier barrier_high high_barrier up_barrier",
    "barrier": "barrier barrier_level",
    "knock": "knock barrier_knock barrier_type knock_type barrier_spec",
    "rebate": "rebate barrier_rebate",
    "barrier_times": "barrier_times barrier_dates monitoring_times monitoring_dates",
    "date": "quote_date valuation_date data_date as_of as_of_date date trade_date quote_datetime "
    "act_date trad_dt",
    "time": "quote_time quote_timestamp quote_unixtime snapshot_time "
    "underlying_last_trade_time timestamp creation_timestamp "
    "datetime time quote_time_in_long bid_date latest_quote_t last_quote_last_updated updated "
    "underlying_regular_market_time",
    "expiry_time": "expiry_time expiration_time",
    "symbol": "option_symbol contract_symbol occ_symbol contract_name option_root contract symbol "
    "ticker",
    "root": "root root_symbol underlying_symbol underlying_ticker act_symbol underlying tckr_symb",
    "bid": "bid bid_price best_bid bid_eod bid_px best_bid_price px_bid buy_price_1 bp",
    "ask": "ask ask_price best_ask best_offer offer ask_eod ask_px best_ask_price px_ask "
    "offer_price sell_price_1 ap",
    "price": "mid mid_price mark price option_price premium mark_price midpoint settlement_price "
    "settlement settle settle_pr settle_price sttlm_pric",
    "bid_vol": "bid_vol bid_iv iv_bid vol_bid bid_implied_vol bid_implied_volatility",
    "ask_vol": "ask_vol ask_iv iv_ask vol_ask ask_implied_vol ask_implied_volatility",
    "vol": "implied_vol implied_volatility iv impl_volatility impl_vol mid_iv mid_vol mark_iv "
    "ivm ivol volatility vol",
    "spot_bid": "underlying_bid",
    "spot_ask": "underlying_ask",
    "volume": "volume contracts no_of_contracts ttl_tradg_vol total_volume total_traded_volume",
    "instrument": "instrument instrument_type fin_instrm_tp",
    "adjusted": "ss_flag non_standard",
    "am_settlement": "am_settlement",
}
# Those that a chain does not have, or has under the same name with another meaning.
_BOOK_NAMES = {
    **{
        f"knock_{way}_level": " ".join(
            f"{start}_{end}"
            for start in (f"knock_{way}", f"k{way[0]}")
            for end in ("level", "price", "barrier", "px", "lvl", "trigger")
        )
        for way in ("in", "out")
    },
    "fixing_times": "fixing_times fixing_dates fixing_schedule averaging_dates averaging_times "
    "average_dates asian_dates lookback_dates",
    "past_fixings": "past_fixings past known_fixings historical_fixings previous_fixings "
    "fixing_values",
    "underlying": "underlying underlying_symbol underlying_ticker underlier underlyer und "
    "underlying_name underlying_asset und_symbol undl root root_symbol",
    "security": "option_symbol contract_symbol occ_symbol occ osi osi_symbol option_code "
    "local_symbol symbol ticker ticker_symbol sym stock_symbol symbol/cusip bloomberg_ticker "
    "financial_instrument instrument security contract contract_name stock asset",
    "description": "description security_description contract_description desc security_name "
    "investment_name name",
    "quantity": "quantity qty qty(quantity) qty# net_quantity net_qty signed_quantity position pos "
    "net_position net_pos position_size position_qty contracts shares no_of_contracts "
    "num_contracts number_of_contracts number_of_shares units lots holding size",
    "multiplier": "multiplier mult contract_multiplier contract_size lot_size shares_per_contract "
    "point_value price_multiplier units_per_contract trade_value_multiplier contract_mult",
    "payout": "payout cash_payout payout_amount digital_payout cash_amount payoff_amount "
    "digital_amount",
    "direction": "side long_short l/s buy_sell b/s direction action position pos position_type "
    "position_side trade_side long_or_short buy_or_sell bought_sold sign way type trade_type",
    "asset_class": "kind security_type sec_type asset_category asset_class asset_type "
    "instrument_type product_type product investment_type instrument type option_type",
    "detail": "data_discriminator level_of_detail row_type record_type detail level",
    "account": "account account_id account_number account_name client_account_id acct",
    "currency": "currency ccy curr currency_primary currency_code",
    "as_of": "as_of as_of_date valuation_date val_date position_date report_date cob_date "
    "business_date statement_date pricing_date",
}
# Those of a price history.
_HISTORY_NAMES = {
    "history_date": "date datetime date_time trade_date trading_date observation_date price_date "
    "dates timestamp open_time time_open datum data fecha caldt unix yyyymm day week month "
    "year period time t index",
    "adjusted_close": "adj_close adjusted_close adj_price adjusted_price adjusted",
    "close": "close close/last closing_price closing last last_price px_last settle settlement "
    "price prices nav kurs zuletzt zamkniecie zamknięcie dernier último 終値 收盘 收盘价",
    "returns": "log_return log_returns log_ret return returns ret",
    "ticker": "ticker symbol tickers symbols tic permno",
    "other_price": "open high low",
}
_ALL_NAMES = COLUMN_NAMES | _BOOK_NAMES | _HISTORY_NAMES

_DECORATION = re.compile(r"\((?:usd[tc]?|eur|gbp|jpy|chf|inr|btc|eth)\)|[][().:$€£¥₹]")


def header_key(name: object) -> str:
    """What "Jump Vol", "jump_vol" and "jumpVol" have in common."""
    return re.sub(r"[\s_/\ufeff-]+", "", unicodedata.normalize("NFKC", str(name)).lower())


def name_key(name: object) -> str:
    """The same for "[STRIKE]" and "Strike (USD)". A percent sign stays: it changes the unit."""
    return _name_key(str(name))


@lru_cache(maxsize=4096)
def _name_key(name: str) -> str:
    return _DECORATION.sub("", header_key(name))


def ranked_names(fields: Iterable[str]) -> dict[str, tuple[str, int]]:
    """The field and the rank, from 0, that each name's key stands for."""
    return {
        name_key(name): (field, rank)
        for field in fields
        for rank, name in enumerate(_ALL_NAMES.get(field, field).split())
    }


def columns_named(names: Sequence[object], field: str) -> list[int]:
    """The positions of the names that `field` goes by, the surest first."""
    ranks = _ranks(field)
    found = ((ranks.get(name_key(name)), at) for at, name in enumerate(names))
    return [at for _, at in sorted(each for each in found if each[0])]


@cache
def _ranks(field: str) -> dict[str, tuple[str, int]]:
    return ranked_names([field])
