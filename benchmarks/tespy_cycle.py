"""TESPy's four-component cycle, as an oracle for the heat pump's COP and as a yardstick for speed."""


class TespyCycle:
    def __init__(self, fluid, p_evap, p_cond, superheat, subcooling, eta_isentropic, Q_cond):
        from tespy.components import Compressor, CycleCloser, SimpleHeatExchanger, Valve
        from tespy.connections import Connection
        from tespy.networks import Network

        self.compressor, self.condenser = Compressor("compressor"), SimpleHeatExchanger("condenser")
        evaporator = SimpleHeatExchanger("evaporator")
        loop = [CycleCloser("closer"), self.compressor, self.condenser, Valve("valve"), evaporator]
        lines = [Connection(a, "out1", b, "in1") for a, b in zip(loop, [*loop[1:], loop[0]], strict=True)]
        self.network = Network(iterinfo=False)
        self.network.add_conns(*lines)
        self.suction = lines[0]
        self.suction.set_attr(fluid={fluid: 1}, p=p_evap, td_dew=superheat)
        lines[2].set_attr(p=p_cond, td_bubble=subcooling)
        self.compressor.set_attr(eta_s=eta_isentropic)
        self.condenser.set_attr(pr=1, Q=-Q_cond)
        evaporator.set_attr(pr=1)

    def cop(self, **suction):
        """Solve again, from the last solution, with these attributes of the suction line changed."""
        self.suction.set_attr(**suction)
        self.network.solve("design")
        self.network.assert_convergence()
        return -self.condenser.Q.val / self.compressor.P.val

    @classmethod
    def like(cls, point, fluid):
        """With the pressures, superheat, subcooling and efficiency of a `HeatPump`'s steady point."""
        names = "p_evap", "p_cond", "superheat", "subcooling", "compressor.eta_isentropic", "Q_cond"
        return cls(fluid, *(point[name] for name in names))
