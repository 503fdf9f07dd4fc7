using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>A stimulator whose driver a program has given. Its trips and totals are kept under its identity.</summary>
internal sealed record OwnStimulatorSetup(OwnStimulator Driver) : StimulatorSetup(Driver.DataSheet, Driver.Place)
{
    public static OwnStimulatorSetup Read(Mapping keys, OwnStimulator? driver)
    {
        var device = keys.Required("device");
        if (driver is null)
        {
            throw device.Error("this stimulator needs a program that gives its driver, in OwnDevices.Stimulator");
        }

        if (driver.DataSheet.FindMistake() is { } mistake)
        {
            throw device.Error(mistake);
        }

        var (least, most, offsetUa) = (CalibrationFile.LeastGain, CalibrationFile.MostGain, CalibrationFile.MostOffsetUa);
        if (
            driver.DataSheet.Calibrations.Values.Any(one =>
                one.Gain < least || one.Gain > most || Math.Abs(one.OffsetUa) > offsetUa
            )
        )
        {
            throw device.Error($"a calibration needs a gain of {least} to {most}, and an offset within {offsetUa} uA");
        }

        return new(driver);
    }

    public override Rig Open(ElectrodeArray array, int seed)
    {
        var clock = Driver.NewClock();
        return new Rig(Driver.Connect(clock), array, clock);
    }
}
