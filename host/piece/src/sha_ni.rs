//! Parents by x86's SHA instructions.
//!
//! A general SHA-256 hashes one message, and waits for each round's result. Here several messages
//! take turns, and the second block, which is the same padding for all, is expanded at compile time.

use std::arch::x86_64::*;

use crate::Node;
use crate::fr32::truncate;

/// The messages that are hashed at once.
const LANES: usize = 4;

/// FIPS 180-4 defines the first state by the square roots of primes, and the rounds by cube roots.
const START: [u32; 8] = fractions_of_roots(2);
const ROUNDS: [u32; 64] = fractions_of_roots(3);
const PADDING_ROUNDS: [u32; 64] = padding_rounds();

/// The first 32 bits after the point, in this root of each of the first primes.
const fn fractions_of_roots<const N: usize>(degree: u32) -> [u32; N] {
    let (mut fractions, mut found, mut number) = ([0; N], 0, 2u128);
    while found < N {
        let mut divisor = 2;
        while !number.is_multiple_of(divisor) {
            divisor += 1;
        }
        if divisor == number {
            let (mut root, mut bit) = (0u128, 1 << 35);
            while bit > 0 {
                if (root | bit).pow(degree) <= number << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        number += 1;
    }
    fractions
}

/// The schedule of the block that ends a 512-bit message, with the rounds' constants added.
const fn padding_rounds() -> [u32; 64] {
    let (mut words, mut sums, mut round) = ([0u32; 64], [0; 64], 0);
    (words[0], words[15]) = (1 << 31, 512);
    while round < 64 {
        if round >= 16 {
            let (early, late) = (words[round - 15], words[round - 2]);
            words[round] = (early.rotate_right(7) ^ early.rotate_right(18) ^ early >> 3)
                .wrapping_add(late.rotate_right(17) ^ late.rotate_right(19) ^ late >> 10)
                .wrapping_add(words[round - 16])
                .wrapping_add(words[round - 7]);
        }
        sums[round] = words[round].wrapping_add(ROUNDS[round]);
        round += 1;
    }
    sums
}

/// Does as much of [`crate::hash::halve`] as it can, and returns the number of parents written.
#[allow(unsafe_code)]
pub fn halve(nodes: &mut [Node]) -> usize {
    if !(is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1")) {
        return 0;
    }
    // SAFETY: the function is safe code, and the processor has the instructions that it needs.
    unsafe { halve_by_lanes(nodes) }
}

#[target_feature(enable = "sha,sse4.1")]
fn halve_by_lanes(nodes: &mut [Node]) -> usize {
    let done = nodes.len() / (2 * LANES) * LANES;
    for first in (0..done).step_by(LANES) {
        let parents = parents(nodes[2 * first..].first_chunk().expect("the lanes are full"));
        nodes[first..first + LANES].copy_from_slice(&parents);
    }
    done
}

/// The words A, B, E, F and C, D, G, H, from the top down, as the instructions want them.
type State = [__m128i; 2];

#[target_feature(enable = "sha,sse4.1")]
fn parents(children: &[Node; 2 * LANES]) -> [Node; LANES] {
    let [a, b, c, d, e, f, g, h] = START;
    let start = [vector(&[f, e, b, a]), vector(&[h, g, d, c])];

    let mut schedules = [[_mm_setzero_si128(); 4]; LANES];
    let quarters = children.as_flattened().as_chunks().0;
    for (words, bytes) in schedules.as_flattened_mut().iter_mut().zip(quarters) {
        *words = load(bytes);
    }
    let mut states = [start; LANES];
    for (step, constants) in ROUNDS.as_chunks().0.iter().enumerate() {
        for (state, schedule) in states.iter_mut().zip(&mut schedules) {
            let [oldest, second, third, newest] = *schedule;
            four_rounds(state, _mm_add_epi32(oldest, vector(constants)));
            let partial = _mm_sha256msg1_epu32(oldest, second);
            let partial = _mm_add_epi32(partial, _mm_alignr_epi8(newest, third, 4));
            let next = if step < 12 { _mm_sha256msg2_epu32(partial, newest) } else { oldest };
            *schedule = [second, third, newest, next];
        }
    }
    for state in &mut states {
        *state = add(*state, start);
    }

    let middles = states;
    for sums in PADDING_ROUNDS.as_chunks().0 {
        for state in &mut states {
            four_rounds(state, vector(sums));
        }
    }
    let mut parents = [Node::default(); LANES];
    for (lane, parent) in parents.iter_mut().enumerate() {
        *parent = store(add(states[lane], middles[lane]));
        truncate(parent);
    }
    parents
}

#[inline]
#[target_feature(enable = "sha")]
fn four_rounds([front, back]: &mut State, sums: __m128i) {
    *back = _mm_sha256rnds2_epu32(*back, *front, sums);
    *front = _mm_sha256rnds2_epu32(*front, *back, _mm_unpackhi_epi64(sums, sums));
}

#[inline]
#[target_feature(enable = "sse4.1")]
fn add(left: State, right: State) -> State {
    [_mm_add_epi32(left[0], right[0]), _mm_add_epi32(left[1], right[1])]
}

#[inline]
#[target_feature(enable = "sse4.1")]
fn vector(words: &[u32; 4]) -> __m128i {
    _mm_setr_epi32(words[0] as i32, words[1] as i32, words[2] as i32, words[3] as i32)
}

/// Reads four big-endian words.
#[inline]
#[target_feature(enable = "sse4.1")]
fn load(bytes: &[u8; 16]) -> __m128i {
    let both = i128::from_le_bytes(*bytes);
    let order = _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    _mm_shuffle_epi8(_mm_set_epi64x((both >> 64) as i64, both as i64), order)
}

#[inline]
#[target_feature(enable = "sse4.1")]
fn store([front, back]: State) -> Node {
    let pairs = [
        _mm_extract_epi64(front, 1),
        _mm_extract_epi64(back, 1),
        _mm_extract_epi64(front, 0),
        _mm_extract_epi64(back, 0),
    ];
    let mut node = Node::default();
    for (bytes, pair) in node.as_chunks_mut().0.iter_mut().zip(pairs) {
        *bytes = pair.to_be_bytes();
    }
    node
}
