using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>A stimulator whose driver a program has given. Its trips and totals are kept under its identity.</summary>
internal sealed record OwnStimulatorSetup(OwnStimulator Driver)
    : StimulatorSetup(Driver.DataSheet, Driver.IsSimulated ? null : Driver.DataSheet.Identity)
{
    public static OwnStimulatorSetup Read(Mapping keys, OwnStimulator? driver)
    {
        var device = keys.Required("device");
        if (driver is null)
        {
            throw device.Error("this stimulator needs a program that gives its driver, in OwnDevices.Stimulator");
        }

        return driver.DataSheet.FindMistake() is { } mistake ? throw device.Error(mistake) : new(driver);
    }

    public override DeviceKey KeyOf(Rig? rig)
    {
        if (Place is null)
        {
            return base.KeyOf(rig);
        }

        // A device that turns out to be an emulator must not touch the state of the real one.
        string identity = rig?.Stimulator.Capabilities.Identity ?? Place;
        return DeviceKey.At(rig?.IsSimulated is true ? $"simulated {identity}" : identity);
    }

    public override Rig Open(ElectrodeArray array, int seed)
    {
        BenchClock clock = Driver.IsSimulated ? new VirtualClock() : new WallClock();
        var stimulator = Driver.Connect(clock);
        if (Driver.IsSimulated && !stimulator.IsSimulated)
        {
            stimulator.Dispose();
            throw new DeviceException($"{DataSheet.Identity} was given as a simulation, but its driver says that it is real");
        }

        return new Rig(stimulator, array, clock);
    }
}
