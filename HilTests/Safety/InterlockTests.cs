using RetinaHil.HilTests.Light;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.HilTests.Safety;

public class InterlockTests
{
    private readonly Interlock interlock = new();
    private readonly ApprovedProgram program = Make.Approved(Make.Train());

    [Fact]
    public void It_goes_from_disarmed_through_armed_and_running_and_back()
    {
        Assert.Equal(InterlockState.Disarmed, interlock.State);
        interlock.Arm(program);
        Assert.Equal(InterlockState.Armed, interlock.State);
        interlock.Start(program);
        Assert.Equal(InterlockState.Running, interlock.State);
        interlock.Disarm();
        Assert.Equal(InterlockState.Disarmed, interlock.State);
    }

    [Fact]
    public void One_arming_starts_that_program_once()
    {
        Assert.Throws<InvalidOperationException>(() => interlock.Start(program));
        interlock.Arm(program);
        Assert.Throws<InvalidOperationException>(() => interlock.Start(Make.Approved(Make.Train())));
        interlock.Start(program);
        Assert.Throws<InvalidOperationException>(() => interlock.Start(program));
        Assert.Throws<InvalidOperationException>(() => interlock.Arm(program));
        Assert.Throws<InvalidOperationException>(interlock.ClearFault);
    }

    [Fact]
    public void A_trip_latches_with_its_first_cause_until_it_is_cleared()
    {
        interlock.Arm(program);
        interlock.Trip(new Trip("open", "A1", "first"));
        interlock.Trip(new Trip("device", null, "second"));
        interlock.Disarm();
        Assert.Equal((InterlockState.Fault, "first"), (interlock.State, interlock.Fault!.Message));
        Assert.Throws<InvalidOperationException>(() => interlock.Start(program));
        Assert.Throws<InvalidOperationException>(() => interlock.Arm(program));
        interlock.ClearFault();
        Assert.Equal((InterlockState.Disarmed, null), (interlock.State, interlock.Fault));
    }

    [Fact]
    public void Light_is_armed_and_started_like_current()
    {
        var light = Lamps.Pulsed(new FullField(), 1, 5, 60, 1).On(Lamps.Projector(mirrors: 2)).Approved();
        interlock.Arm(light);
        Assert.Throws<InvalidOperationException>(() => interlock.Start(program));
        interlock.Start(light);
        Assert.Equal(InterlockState.Running, interlock.State);
    }

    [Fact]
    public void Nothing_is_no_program_and_no_trip()
    {
        Assert.Throws<ArgumentNullException>(() => interlock.Arm((ApprovedProgram)null!));
        Assert.Throws<ArgumentNullException>(() => interlock.Trip(null!));
        Assert.Throws<InvalidOperationException>(() => interlock.Start((ApprovedProgram)null!));
        Assert.Equal(InterlockState.Disarmed, interlock.State);
    }

    [Fact]
    public void A_refusal_says_what_was_asked_the_state_and_the_fault()
    {
        static string Refusal(Action act) => Assert.Throws<InvalidOperationException>(act).Message;
        Assert.Equal("The interlock cannot clear a fault in state Disarmed.", Refusal(interlock.ClearFault));
        Assert.Equal("The interlock cannot start this program in state Disarmed.", Refusal(() => interlock.Start(program)));
        interlock.Trip(new Trip("open", "A1", "A1 is open"));
        Assert.Equal(InterlockState.Fault, interlock.State);
        Assert.Equal("The interlock cannot arm in state Fault. A1 is open", Refusal(() => interlock.Arm(program)));
    }
}
