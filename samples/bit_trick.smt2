; Counting the set bits of a 32-bit word in parallel agrees with adding them up one by one, so this is unsat.
(declare-const x (_ BitVec 32))

(define-fun-rec one_by_one ((word (_ BitVec 32)) (left (_ BitVec 32))) (_ BitVec 32)
  (ite (= left #x00000000)
       #x00000000
       (bvadd (bvand word #x00000001) (one_by_one (bvlshr word #x00000001) (bvsub left #x00000001)))))

(define-fun in_parallel ((word (_ BitVec 32))) (_ BitVec 32)
  (let ((pairs (bvsub word (bvand (bvlshr word #x00000001) #x55555555))))
  (let ((nibbles (bvadd (bvand pairs #x33333333) (bvand (bvlshr pairs #x00000002) #x33333333))))
  (let ((bytes (bvand (bvadd nibbles (bvlshr nibbles #x00000004)) #x0f0f0f0f)))
    (bvlshr (bvmul bytes #x01010101) #x00000018)))))

(assert (distinct (in_parallel x) (one_by_one x #x00000020)))
(check-sat)
