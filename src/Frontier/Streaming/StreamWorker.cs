using Frontier.Basics;
using Frontier.Batches;

namespace Frontier.Streaming;

/// <summary>Decodes the finished shots of a batch as a stream would have.</summary>
internal sealed unsafe class StreamWorker(StreamModel model) : Worker
{
    private readonly StreamDecoder stream = new(model);

    public override void Check(in Batch batch)
    {
        if (batch.HasPriors || batch.ErrorMarginals != null || batch.WantsConfidence || batch.WantsEffort)
        {
            throw new ArgumentException(
                "a batch of streams takes no priors, and gives only the status of a shot and whether it is settled."
            );
        }
    }

    public override void Decode(in Batch batch, long first, long end, ref Tally tally)
    {
        stream.Poll = WorkMeter.Poll;
        for (long shot = first; shot < end; shot++)
        {
            WorkMeter.Tick(32 + (model.NumDetectors / 64));
            stream.Reset();
            stream.Push(
                new ReadOnlySpan<byte>(batch.Shots + (shot * batch.ShotStride), (int)((model.NumDetectors + 7) / 8)),
                model.NumDetectors
            );
            ShotStatus status = stream.Finish(new Span<byte>(batch.Predictions + (shot * batch.PredictionStride), stream.Flips.Length));
            tally.Add(status, stream.NumLost == 0, 0);
            Put(batch.Status, shot, (byte)status);
            Put(batch.Settled, shot, (byte)(stream.NumLost == 0 ? 1 : 0));
        }
    }
}
