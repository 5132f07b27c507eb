"""`flat` and `brazil`: a tax on each month's net gain, at average cost."""

from datetime import date, timedelta

from backtest.account.tax.base import DUST, Tax, TaxPeriod


class MonthlyTax(Tax):
    def __init__(self, rate: float, exemption: float) -> None:
        super().__init__()
        self.rate, self.exemption = rate, exemption
        self._positions: dict[int, tuple[float, float]] = {}
        """Shares, and their average cost."""
        self._month = (0, 0)

    def buy(self, asset: int, shares: float, cost: float, day: date) -> None:
        held, average = self._positions.get(asset, (0.0, 0.0))
        self._positions[asset] = held + shares, (held * average + cost) / (held + shares)

    def sell(self, asset: int, shares: float, gross: float, fee: float, day: date) -> None:
        held, average = self._positions[asset]
        self._positions[asset] = (held - shares if held - shares > DUST else 0.0), average
        if self._month != (day.year, day.month):
            self.assess()
            self._month = day.year, day.month
            self.periods.append(TaxPeriod(self.period_of(day), _end_of_next_month(day)))
        self.periods[-1].sales += gross
        self.periods[-1].gain += gross - fee - shares * average

    def split(self, asset: int, ratio: float) -> None:
        if asset in self._positions:
            held, average = self._positions[asset]
            self._positions[asset] = held * ratio, average / ratio

    def sell_part(self, asset: int, part: float, gross: float, day: date) -> None:
        held, average = self._positions[asset]
        self.sell(asset, part * held, gross, 0.0, day)
        self._positions[asset] = held, average * (1 - part)

    def move(self, asset: int, into: int, is_rename: bool) -> None:
        held, average = self._positions.pop(asset, (0.0, 0.0))
        if held:
            self.buy(into, held, held * average, date.min)

    def cost(self, asset: int) -> float:
        return self._positions[asset][1]

    def on_sale(self, asset: int, proceeds: float, day: date) -> float:
        return self.rate * (proceeds - self.cost(asset))

    def period_of(self, day: date) -> str:
        return day.isoformat()[:7]

    def owed(self) -> float:
        return super().owed() if self.rate else 0.0

    def assess(self) -> None:
        if not self.periods:
            return
        month = self.periods[-1]
        carried = self.periods[-2].loss_carried if len(self.periods) > 1 else self.loss_brought_in
        month.exempt = self.exemption > 0 and round(month.sales, 2) <= self.exemption
        # An exempt month still carries its loss, and its gain uses up none.
        net = (min(month.gain, 0) if month.exempt else month.gain) - carried
        month.taxable, month.loss_carried = max(net, 0.0), max(-net, 0.0)
        month.tax = self.rate * month.taxable


def _end_of_next_month(day: date) -> date:
    year, month = divmod(12 * day.year + day.month + 1, 12)
    return date(year, month + 1, 1) - timedelta(days=1)
