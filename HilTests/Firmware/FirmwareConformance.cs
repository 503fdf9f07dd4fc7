using RetinaHil.HilTests.Bridge;

namespace RetinaHil.HilTests.Firmware;

public sealed class FirmwareWireConformance : WireConformance
{
    private protected override int Thinning => 25;

    private protected override Target Open(Setup setup) => new FirmwareTarget(setup);
}

public sealed class FirmwareStopConformance : StopConformance
{
    private protected override Target Open(Setup setup) => new FirmwareTarget(setup);
}

public sealed class FirmwarePlayConformance : PlayConformance
{
    private protected override int Thinning => 25;

    private protected override Target Open(Setup setup) => new FirmwareTarget(setup);
}

public sealed class FirmwareFaultCampaign : FaultCampaign
{
    private protected override int QuickSlice => 33;

    private protected override Target Open(Setup setup) => new FirmwareTarget(setup);
}
