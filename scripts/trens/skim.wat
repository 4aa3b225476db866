;; The inner loops of apps/trens/skim. To rebuild:
;;   node scripts/trens/assemble.js
;;
;; Each loop reads characters from $at up to $end, and writes what $memo has for them from address 16 on. It stops at
;; the first that is unknown, damaged or too near the end, and returns its address. Address 0 gets the end of the
;; output. An entry is stored whole and the pointer moved by its count, so that no branch depends on its length.
(module
  (import "trens" "memory" (memory 1))

  (func (export "single") (param $at i32) (param $end i32) (param $memo i32) (result i32)
    (local $out i32) (local $known i32) (local $second i32) (local $slot i32) (local $pair i64)
    (local.set $out (i32.const 16))
    ;; Two at a time, from entries of eight bytes that follow the 256 ordinary ones and are made from them here.
    (block $singly (loop $next
      (br_if $singly (i32.ge_u (i32.add (local.get $at) (i32.const 1)) (local.get $end)))
      (local.set $slot (i32.add (local.get $memo) (i32.shl (i32.load16_u (local.get $at)) (i32.const 3))))
      (local.set $pair (i64.load offset=1024 (local.get $slot)))
      (if (i64.ne (local.get $pair) (i64.const 0)) (then
        (i64.store (local.get $out) (local.get $pair))
        (local.set $out (i32.add (local.get $out) (i32.wrap_i64 (i64.shr_u (local.get $pair) (i64.const 56)))))
        (local.set $at (i32.add (local.get $at) (i32.const 2)))
        (br $next)))
      (local.set $known (i32.load (i32.add (local.get $memo) (i32.shl (i32.load8_u (local.get $at)) (i32.const 2)))))
      (local.set $second
        (i32.load (i32.add (local.get $memo) (i32.shl (i32.load8_u offset=1 (local.get $at)) (i32.const 2)))))
      (br_if $singly (i32.or (i32.eqz (local.get $known)) (i32.eqz (local.get $second))))
      (i32.store offset=1024 (local.get $slot) (local.get $known))
      (i32.store offset=1024 (i32.add (local.get $slot) (i32.shr_u (local.get $known) (i32.const 24))) (local.get $second))
      (i32.store8 offset=1031 (local.get $slot)
        (i32.add (i32.shr_u (local.get $known) (i32.const 24)) (i32.shr_u (local.get $second) (i32.const 24))))
      (br $next)))
    (block $stop (loop $next
      (br_if $stop (i32.ge_u (local.get $at) (local.get $end)))
      (local.set $known (i32.load (i32.add (local.get $memo) (i32.shl (i32.load8_u (local.get $at)) (i32.const 2)))))
      (br_if $stop (i32.eqz (local.get $known)))
      (i32.store (local.get $out) (local.get $known))
      (local.set $out (i32.add (local.get $out) (i32.shr_u (local.get $known) (i32.const 24))))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br $next)))
    (i32.store (i32.const 0) (local.get $out))
    (local.get $at))

  (func (export "double") (param $at i32) (param $end i32) (param $memo i32) (result i32)
    (local $out i32) (local $known i32) (local $lead i32)
    (local.set $out (i32.const 16))
    (local.set $end (i32.sub (local.get $end) (i32.const 1)))
    (block $stop (loop $next
      (br_if $stop (i32.ge_u (local.get $at) (local.get $end)))
      (local.set $lead (i32.load8_u (local.get $at)))
      (local.set $known (i32.load (i32.add (local.get $memo) (i32.shl (local.get $lead) (i32.const 2)))))
      (if (i32.eqz (local.get $known)) (then
        ;; After a NUL, the key of the pair would be that of a single byte.
        (br_if $stop (i32.eqz (local.get $lead)))
        (local.set $known (i32.load (i32.add (local.get $memo) (i32.or
          (i32.shl (local.get $lead) (i32.const 10))
          (i32.shl (i32.load8_u offset=1 (local.get $at)) (i32.const 2))))))
        (br_if $stop (i32.eqz (local.get $known)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))))
      (i32.store (local.get $out) (local.get $known))
      (local.set $out (i32.add (local.get $out) (i32.shr_u (local.get $known) (i32.const 24))))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br $next)))
    (i32.store (i32.const 0) (local.get $out))
    (local.get $at))

  ;; Units of two bytes. The key is the unit read little-endian, whatever the text's order.
  (func (export "units") (param $at i32) (param $end i32) (param $memo i32) (result i32)
    (local $out i32) (local $known i32)
    (local.set $out (i32.const 16))
    (local.set $end (i32.sub (local.get $end) (i32.const 1)))
    (block $stop (loop $next
      (br_if $stop (i32.ge_u (local.get $at) (local.get $end)))
      (local.set $known (i32.load (i32.add (local.get $memo) (i32.shl (i32.load16_u (local.get $at)) (i32.const 2)))))
      (br_if $stop (i32.eqz (local.get $known)))
      (i32.store (local.get $out) (local.get $known))
      (local.set $out (i32.add (local.get $out) (i32.shr_u (local.get $known) (i32.const 24))))
      (local.set $at (i32.add (local.get $at) (i32.const 2)))
      (br $next)))
    (i32.store (i32.const 0) (local.get $out))
    (local.get $at))

  ;; The key is the code point, up to U+FFFF. A surrogate needs no test: it never enters the memo.
  (func (export "utf8") (param $at i32) (param $end i32) (param $memo i32) (result i32)
    (local $out i32) (local $known i32) (local $word i32) (local $key i32) (local $length i32)
    (local.set $out (i32.const 16))
    (local.set $end (i32.sub (local.get $end) (i32.const 2)))
    (block $stop (loop $next
      (br_if $stop (i32.ge_u (local.get $at) (local.get $end)))
      (local.set $word (i32.load (local.get $at)))
      (block $found
        (if (i32.eqz (i32.and (local.get $word) (i32.const 0x80))) (then
          (local.set $key (i32.and (local.get $word) (i32.const 0x7f)))
          (local.set $length (i32.const 1))
          (br $found)))
        (local.set $key (i32.or
          (i32.shl (i32.and (local.get $word) (i32.const 0x1f)) (i32.const 6))
          (i32.and (i32.shr_u (local.get $word) (i32.const 8)) (i32.const 0x3f))))
        (if (i32.eq (i32.and (local.get $word) (i32.const 0xc0c0f0)) (i32.const 0x8080e0)) (then
          (local.set $key (i32.or
            (i32.shl (local.get $key) (i32.const 6))
            (i32.and (i32.shr_u (local.get $word) (i32.const 16)) (i32.const 0x3f))))
          (br_if $stop (i32.lt_u (local.get $key) (i32.const 0x800)))
          (local.set $length (i32.const 3))
          (br $found)))
        (br_if $stop (i32.ne (i32.and (local.get $word) (i32.const 0xc0e0)) (i32.const 0x80c0)))
        (br_if $stop (i32.lt_u (local.get $key) (i32.const 0x80)))
        (local.set $length (i32.const 2)))
      (local.set $known (i32.load (i32.add (local.get $memo) (i32.shl (local.get $key) (i32.const 2)))))
      (br_if $stop (i32.eqz (local.get $known)))
      (i32.store (local.get $out) (local.get $known))
      (local.set $out (i32.add (local.get $out) (i32.shr_u (local.get $known) (i32.const 24))))
      (local.set $at (i32.add (local.get $at) (local.get $length)))
      (br $next)))
    (i32.store (i32.const 0) (local.get $out))
    (local.get $at)))
