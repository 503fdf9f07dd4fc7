using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;
using RetinaHil.Safety.Exposure;

namespace RetinaHil.HilTests.State;

/// <summary>Plain files stand for ports here.</summary>
public class StateStoreTests : CliTest
{
    [Fact]
    public void A_serial_number_follows_its_device_to_another_port_and_leaves_the_old_port_free()
    {
        using var states = TestState.Open();
        states.Register(new("stimjim", "one", Port("ACM0"))).Latch("a trip");
        Assert.Null(states.Register(new("stimjim", "two", Port("ACM0"))).Latched);
        Assert.Null(states.Find(new("stimjim", null, Port("ACM0")))!.Latched);
        Assert.Equal("a trip", states.Register(new("stimjim", "one", Port("ACM1"))).Latched);
        Assert.Equal("a trip", states.Find(new("stimjim", null, Port("ACM1")))!.Latched);
    }

    [Fact]
    public void Without_one_a_device_is_the_one_whose_port_has_gone_and_not_one_that_is_still_there()
    {
        using var states = TestState.Open();
        states.Register(new("stimjim", null, Port("ACM0"))).Latch("a trip");
        Assert.Null(states.Register(new("stimjim", null, Port("ACM1"))).Latched);
        Array.ForEach([Port("ACM0"), Port("ACM1")], File.Delete);
        Assert.Null(states.Find(new("pulsepal", null, Port("ACM2"))));
        Assert.Equal("a trip", states.Register(new("stimjim", null, Port("ACM2"))).Latched);
    }

    [Fact]
    public void A_spare_that_was_taken_for_it_does_not_leave_it_free_when_it_comes_back()
    {
        using var states = TestState.Open();
        var tripped = states.Register(new("stimjim", null, Port("a")));
        tripped.Latch("a trip");
        tripped.Add([new("A1", 5, 1, 0)]);
        File.Delete(Port("a"));
        var spare = states.Register(new("stimjim", null, Port("b")));
        Assert.Equal("a trip", states.Find(new("stimjim", null, Port("a")))!.Latched);

        var back = states.Register(new("stimjim", null, Port("a")));
        spare.ClearLatch();
        Assert.Equal(("a trip", 5), (back.Latched, back.Electrodes.Single().Pulses));
    }

    [Fact]
    public void A_device_that_goes_to_and_fro_between_two_ports_keeps_one_count()
    {
        using var states = TestState.Open();
        foreach (string port in new[] { "a", "b", "a", "b" })
        {
            states.Register(new("stimjim", null, Port(port))).Add([new("A1", 5, 1, 0)]);
            File.Delete(Port(port));
        }

        Assert.Equal(20, states.Find(new("stimjim", null, Port("a")))!.Electrodes.Single().Pulses);
    }

    [Theory]
    [InlineData("USB 16c0:0483 7")]
    [InlineData(null)]
    public void Another_driver_for_the_same_device_finds_its_trip_and_an_led_on_its_port_is_apart(string? serial)
    {
        using var states = TestState.Open();
        states.Register(new("stimjim", serial, Port("a"))).Latch("a trip");
        Assert.Null(states.Register(new(DeviceKey.Light, serial, Port("a"))).Latched);
        Assert.Equal("a trip", states.Register(new("custom", serial, Port("a"))).Latched);
    }

    [Fact]
    public void A_trip_that_was_noted_by_its_port_alone_goes_to_the_device_that_is_found_there()
    {
        using var states = TestState.Open();
        states.Register(new("retinahil", "board 7", Port("USB0")));
        states.Register(new("retinahil", null, Port("USB1"))).Latch("a trip");
        Assert.Equal("a trip", states.Register(new("retinahil", "board 7", Port("USB1"))).Latched);
    }

    [Fact]
    public void The_usb_device_of_a_port_is_found_above_it_in_the_systems_tree()
    {
        Devices.RealTime.NeedsLinux();
        var usb = Directory.CreateDirectory(Scratch("devices/usb1/1-2"));
        Directory.CreateSymbolicLink(
            Path.Combine(Directory.CreateDirectory(Scratch("tty")).FullName, "ttyACM0"),
            Path.GetRelativePath(Scratch("tty"), usb.CreateSubdirectory("1-2:1.0/tty/ttyACM0").FullName)
        );
        Write("devices/usb1/idVendor", "1d6b\n");
        Write("devices/usb1/1-2/idVendor", "16c0\n");
        Write("devices/usb1/1-2/idProduct", "0483\n");
        Assert.Equal(new("16c0:0483", null), UsbIdentity.Of("/dev/ttyACM0", Scratch("tty")));
        Write("devices/usb1/1-2/serial", "6543210\n");
        Assert.Equal(new("16c0:0483", "6543210"), UsbIdentity.Of("/dev/ttyACM0", Scratch("tty")));
        Assert.Null(UsbIdentity.Of("/dev/ttyS0", Scratch("tty")));
    }

    [Theory]
    [InlineData("/a", "/var/lib/retinahil", "/x", "/a")]
    [InlineData("", "/var/lib/retinahil", "/x", "/var/lib/retinahil/state")]
    [InlineData(null, "/var/lib/gdm", "/x", "/x/retinahil")]
    [InlineData(null, null, "relative", "/.local/state/retinahil")]
    public void The_folder_is_the_one_named_or_the_services_or_the_users(string? named, string? unit, string xdg, string folder)
    {
        Devices.RealTime.NeedsLinux();
        var set = new Dictionary<string, string?>
        {
            ["RETINAHIL_STATE"] = named,
            ["STATE_DIRECTORY"] = unit,
            ["XDG_STATE_HOME"] = xdg,
        };
        Assert.EndsWith(folder, StateFolder.From(set.GetValueOrDefault));
    }

    [Fact]
    public async Task Writers_that_race_from_the_start_lose_nothing()
    {
        string folder = TestState.Folder;
        void Add()
        {
            using var states = new StateStore(folder, TimeProvider.System);
            for (int i = 0; i < 20; i++)
            {
                states.Register(DeviceKey.At("SPI bus 0")).Add([new("A1", 1, 0.5, 0)]);
            }
        }

        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Factory.StartNew(Add, TaskCreationOptions.LongRunning)));
        using var after = TestState.Open();
        Assert.Equal(new ElectrodeTotalsRecord("A1", 80, 40, 0), after.Find(DeviceKey.At("SPI bus 0"))!.Electrodes.Single());
    }

    [Fact]
    public void A_damaged_state_is_an_error_and_is_left_as_it_is()
    {
        string file = Path.Combine(Directory.CreateDirectory(TestState.Folder).FullName, StateDatabase.FileName);
        File.WriteAllText(file, new string('x', 5000));
        using var states = TestState.Open();
        Assert.Contains(
            "trips and totals are not known",
            Assert.Throws<InputException>(() => states.Register(DeviceKey.At("x"))).Message
        );
        Assert.Equal(5000, File.ReadAllText(file).Count('x'));
    }

    [Fact]
    public void Looking_makes_no_file_and_neither_does_a_virtual_bench()
    {
        Assert.Equal(0, Run(Served.OnePulse).ExitCode);
        Assert.Equal(0, Cli("check", Example("first-run.yaml"), "--bench", Example("benches/stimjim.yaml")).ExitCode);
        Assert.False(Directory.Exists(TestState.Folder));
    }

    /// <summary>100 s of 1 mW/mm² is 10 J/cm², and is counted in pulses of 1 s.</summary>
    [Theory]
    [InlineData(30.5, 3.1, 0)]
    [InlineData(160, 10, 60)]
    [InlineData(-3600, 10, 0)]
    [InlineData(10_101, 0, null)]
    public void Light_whose_process_died_counts_until_its_end_or_until_the_source_is_connected_again(
        double laterS,
        double jCm2,
        int? darkS
    )
    {
        var clock = new HandClock();
        using var states = TestState.Open(clock);
        var log = states.Register(DeviceKey.At("DLPC900")).Light;
        log.Open("run", new LightExposure(470, 1, 0, 1e6, 1e6, 100, false, 2000), TimeSpan.Zero);
        Assert.Equal(10, log.RecentJCm2);
        clock.MoveCalendar(TimeSpan.FromSeconds(laterS));
        log.CloseAbandoned();
        Assert.Equal((jCm2, darkS), (log.RecentJCm2, (int?)log.Recent().SingleOrDefault()?.Exposure.DarkAfter.TotalSeconds));
    }

    private string Port(string name) => Write(name, "");
}
