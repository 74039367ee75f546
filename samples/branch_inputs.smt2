; The inputs that get past a bounds check whose sum wraps around. `count` says how many of the 2^32 they are.
;
;   void copy(uint16_t offset, uint16_t length) {
;       if ((uint16_t)(offset + length) <= 512)
;           if (offset > 512) overflow();
;   }
(set-logic QF_BV)
(declare-const offset (_ BitVec 16))
(declare-const length (_ BitVec 16))
(assert (bvule (bvadd offset length) (_ bv512 16)))
(assert (bvugt offset (_ bv512 16)))
(check-sat)
(get-value (offset length))
