using Frontier.Regions;
using Frontier.Sweeps;

namespace Frontier.Tests.Regions;

public class MembershipTests
{
    [Fact]
    public void Each_stretch_gets_the_places_that_it_holds_in_their_order() => RandomModels.ForAll(100, random =>
        {
            var members = new Membership();
            for (int use = 0; use < 3; use++)
            {
                int[] ends = [.. Enumerable.Range(0, 2 * random.Next(1, 30)).Select(_ => random.Next(200)).Order()];
                Stretch[] stretches = [.. ends.Chunk(2).Select(pair => new Stretch(pair[0], pair[1]))];
                int[] places = [.. Enumerable.Range(0, random.Next(100)).Select(_ => random.Next(200))];
                members.Sort([.. places], stretches);
                IEnumerable<int> all = Enumerable.Range(0, places.Length);
                for (int i = 0; i < stretches.Length; i++)
                {
                    Assert.Equal(all.Where(place => stretches[i].Holds(places[place])), members[i].ToArray());
                }
                Assert.Equal(
                    all.Where(place => !stretches.Any(stretch => stretch.Holds(places[place]))),
                    members[stretches.Length].ToArray()
                );
            }
        });
}
