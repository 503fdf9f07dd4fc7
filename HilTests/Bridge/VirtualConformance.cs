namespace RetinaHil.HilTests.Bridge;

public sealed class VirtualWireConformance : WireConformance
{
    private protected override Target Open(Setup setup) => new VirtualTarget(setup);
}

public sealed class VirtualStopConformance : StopConformance
{
    private protected override Target Open(Setup setup) => new VirtualTarget(setup);
}

public sealed class VirtualPlayConformance : PlayConformance
{
    private protected override Target Open(Setup setup) => new VirtualTarget(setup);
}

[Trait("Speed", "Slow")]
public sealed class VirtualFaultCampaign : FaultCampaign
{
    private protected override int QuickSlice => 440;

    private protected override Target Open(Setup setup) => new VirtualTarget(setup);
}
