"""Synthetic chains in the vendors' layouts. The quotes are made up."""

from pathlib import Path

import pandas as pd

CBOE_OLD = (
    "SPX (S&P 500 INDEX),1200.50,+3.25,\r\n"
    "Jan 14 2027 @ 11:30 ET,\r\n"
    "Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,\r\n"
    "27 Mar 1150.00 (SPX2719C1150-E),0.0,0.0,70.10,71.30,0,0,"
    "27 Mar 1150.00 (SPX2719O1150-E),0.0,-0.10,18.20,19.00,3,9,\r\n"
    "27 Dec 1252.50 (SPXW2717L1252.5-E),0.0,0.0,55.00,57.50,0,0,"
    "27 Dec 1252.50 (SPXW2717X1252.5-E),0.0,0.0,0.0,99.00,0,0,\r\n"
)

CBOE_NEW = (
    "\n"
    'Example Fund,"Last: 1,200.50",Change:  3.25\n'
    '"Date: January 14, 2027 at 4:15 PM EST",Bid: 1200.4,Ask: 1200.6,Size: 1*1,"Volume: 1,000"\n'
    "Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,Strike,Puts,Last Sale,Net,Bid,Ask,Volume\n"
    "Fri Mar 19 2027,XYZ270319C01150000,0,0,70.1,71.3,0,1150.00,XYZ270319P01150000,0,0,18.2,19,3\n"
    "Fri Dec 17 2027,XYZ271217C01252500,0,0,55,57.5,0,1252.50,XYZ271217P01252500,0,0,0,99,0\n"
)

ONE_A_ROW = (
    "symbol,date,stock_price_close,expiration_date,strike,call_put,style,ask,bid\n"
    "XYZ,01/14/2027,1200.500,03/19/2027,1150.00,C,A,71.300,70.100\n"
    "XYZ,01/14/2027,1200.500,03/19/2027,1150.00,P,A,19.000,18.200\n"
    "XYZ,01/14/2027,1200.500,12/17/2027,1252.50,C,A,57.500,55.000\n"
    "XYZ,01/14/2027,1200.500,12/17/2027,1252.50,P,A,99.000,0.000\n"
)

# What each of them holds.
QUOTES = {
    "kind": ["call", "put", "call", "put"],
    "strike": [1150, 1150, 1252.5, 1252.5],
    "expiry": [64 / 365, 64 / 365, 337 / 365, 337 / 365],
    "bid": [70.1, 18.2, 55, 0],
    "ask": [71.3, 19, 57.5, 99],
}

CHAINS = Path(__file__).parents[1] / "data" / "chains"
MARKET = {"spot": 100, "date": "2027-01-15"}
CLEAN_MODEL = {"sigma": 0.2, "mean_jump": -0.1, "jump_vol": 0.15, "jump_freq": 0.8}


def clean_frame():
    """The 28 quotes of `CLEAN_MODEL` at a rate of 3% and a yield of 1%, to the cent."""
    return pd.read_csv(CHAINS / "clean.csv")


def rows_of(chain):
    """Kind, strike, days, bid and ask, in a fixed order."""
    days = (chain.expiry * 365).round(6)
    return sorted(zip(chain.kind, chain.strike, days, chain.bid, chain.ask, strict=True))


def rows_of_frame(frame):
    days = (pd.to_datetime(frame["expiry"]) - pd.Timestamp(MARKET["date"])).dt.days
    return sorted(
        zip(frame["kind"], frame["strike"], days, frame["bid"], frame["ask"], strict=True)
    )
