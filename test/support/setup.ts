import fc from 'fast-check';

const seed = Number(process.env.SEED ?? 1986);
if (!Number.isInteger(seed)) throw new Error(`SEED must be an integer, got ${process.env.SEED}`);
fc.configureGlobal({ seed });
